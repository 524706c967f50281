"""The import path under which stored models may name the set functions of `paper.set_functions`."""

from hyperset.paper.set_functions import DeepSets, Janossy

__all__ = ["DeepSets", "Janossy"]
