"""A SciPy sparse matrix: each row is the set of the columns, counted from 0, that are above zero in it."""

import sys
from itertools import pairwise
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.request import Request
from hyperset.io.table import Table, list_cell, table_of_sets


def is_sparse(data: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # whoever has such a matrix has imported it
    return sparse is not None and sparse.issparse(data)


def read_sparse(matrix: Any, request: Request) -> Table:
    if matrix.ndim != 2:
        raise HypersetError(
            "The sparse array needs two dimensions: a row for each set, a column for each vertex."
        )
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    present = matrix > 0 if request.readings.drop_returns else matrix != 0
    spans = pairwise(present.indptr.tolist())
    rows = ([list_cell(map(str, present.indices[start:stop].tolist()))] for start, stop in spans)
    table = table_of_sets("the sparse matrix", rows, [], "row")
    table.dropped["value", f"below zero dropped{request.undo('drop_returns')}"] = (
        matrix.count_nonzero() - present.nnz
    )
    return table
