"""The exceptions that users are meant to see."""


class HypersetError(Exception):
    """A mistake that the user can put right. The message names the cause and the way out."""


class ConflictError(HypersetError):
    """A new set has the key of a held one, and cannot be the same set."""
