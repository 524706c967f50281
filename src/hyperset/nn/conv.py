"""The import path under which configs and stored models name `paper.conv`'s layer."""

from hyperset.paper.conv import FamilySetConv

__all__ = ["FamilySetConv"]
