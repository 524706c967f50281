"""The one exception that users are meant to see."""


class HypersetError(Exception):
    """A mistake that the user can put right. The message names the cause and the way out."""
