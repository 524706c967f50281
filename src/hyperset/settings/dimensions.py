"""What a network must know of its data before it can be built."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dimensions:
    vertices: int  # that training knows
    embedded: int  # of those, the ones with an embedding of their own
    vertex_features: int
    edge_features: int
    classes: int
    missing: tuple[int, ...]  # the fewest and the most members that a completion holds
    vertex_columns: int = 0  # that the sources give for a vertex
    query_columns: int = 0  # and for a question
    check_columns: tuple[int, ...] = ()  # as `suspect_columns` gives, if the model checks sets
