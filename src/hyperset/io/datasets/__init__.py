"""The built-in datasets, and where they are kept."""

from pathlib import Path


def cache_folder() -> Path:
    """The platform's cache folder for this user: ~/.cache/hyperset on Linux. It may not exist yet."""
    from platformdirs import user_cache_path

    return user_cache_path("hyperset", appauthor=False)
