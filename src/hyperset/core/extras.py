"""Say in one line how to install an optional part."""

from importlib import metadata

from hyperset.core.errors import HypersetError
from hyperset.core.shell import shell_line


def missing_extra(extra: str, purpose: str) -> HypersetError:
    """The command names the extra's own packages, so it works wherever hyperset was installed from."""
    from packaging.requirements import Requirement

    try:
        requirements = list(map(Requirement, metadata.requires("hyperset") or ()))
    except metadata.PackageNotFoundError:  # a checkout that is only on the path
        requirements = []
    packages = [
        f"{requirement.name}{requirement.specifier}"
        for requirement in requirements
        if (marker := requirement.marker)
        and marker.evaluate({"extra": extra})
        and not marker.evaluate({"extra": ""})
    ]
    command = shell_line(["pip", "install", *(packages or [f".[{extra}]"])])
    return HypersetError(f"{purpose} needs hyperset's `{extra}` extra: {command}")
