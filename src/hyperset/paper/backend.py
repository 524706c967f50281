"""The sum over fixed groups that all message passing is made of, on DGL or in plain torch."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import embedding_bag

from hyperset.core.sets import Sets

SpMM = Callable[[Tensor], Tensor]  # [elements, width] to [groups, width]


@cache
def load_dgl() -> Any:
    """The dgl module, or None where it is not installed or cannot load beside this torch."""
    # Unless it is told its backend, DGL prints a notice and writes a file in the user's home.
    before = os.environ.get("DGLBACKEND")
    os.environ["DGLBACKEND"] = "pytorch"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import dgl
    except (ImportError, OSError, RuntimeError):
        return None
    finally:
        if before is None:
            del os.environ["DGLBACKEND"]
        else:
            os.environ["DGLBACKEND"] = before
    return dgl


def usable_backend(wanted: str, device: torch.device) -> str:
    """`wanted`, or "torch" where DGL is absent or its build cannot serve the device."""
    dgl = load_dgl() if wanted == "dgl" else None
    if dgl is None:
        return "torch"
    try:
        dgl.graph(([0], [0])).to(device)
    except (dgl.DGLError, KeyError, ValueError, RuntimeError, AssertionError):
        return "torch"
    return "dgl"


def dgl_graph(groups: Sets, num_elements: int) -> Any:
    """A bipartite graph with an edge from each element to each group that holds it."""
    arrays = (groups.offsets, groups.members, groups.members[:0])
    structure = tuple(torch.from_numpy(array.astype(np.int64)) for array in arrays)
    counts = {"element": num_elements, "group": len(groups)}
    return load_dgl().heterograph({("element", "in", "group"): ("csc", structure)}, counts)


def spmm(groups: Sets, num_elements: int, backend: str, device: torch.device) -> SpMM:
    if backend == "dgl":
        graph, copy_u_sum = dgl_graph(groups, num_elements).to(device), load_dgl().ops.copy_u_sum
        return lambda values: copy_u_sum(graph, values)
    members = torch.as_tensor(groups.members, dtype=torch.long, device=device)
    offsets = torch.as_tensor(groups.offsets, device=device)
    return lambda values: embedding_bag(members, values, offsets, mode="sum", include_last_offset=True)


def indexed_spmm(elements: Tensor, groups: Tensor, sizes: Tensor) -> SpMM:
    """From the element and the group of each incidence, in any order, and the [groups] sizes."""
    members, starts = elements[groups.argsort(stable=True)], sizes.cumsum(0) - sizes
    return lambda values: embedding_bag(members, values, starts, mode="sum")
