"""Questions put to a network."""

from hyperset.sources.overlap.queries import Questions

__all__ = ["Questions"]
