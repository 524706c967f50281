"""Features of whole completions: `columns.PART` for a question, a completion, and both together."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, kernel, lean_helper
from hyperset.sources.overlap.columns import Part, numbered
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import MAX_COMPARED, LeftOut, is_known, leave_out, put_back
from hyperset.sources.overlap.shared_columns import lift_of, read_pair

_BOTH, _QUESTION, _COMPLETION = range(3)
# Over the pairs between two groups. Unlike in `PairSummary`, they are so many that products need logarithms.
_Sum = numbered("Sum", ["pairs", "met", "alone", "log_together", "log_lift", "least"])
# Of a known set: `overlap` is with the question, and `mask` marks the top vertices that it holds.
_Neighbour = numbered("Neighbour", ["size", "weight", "overlap", "mask"])


@kernel
def describe_parts(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    top: np.ndarray,  # [questions, few] the vertices that completions are made of; -1 for none
    completions: np.ndarray,  # [questions, completions] each a bit mask over `top`
    neighbours: np.ndarray,  # [questions, few] the known sets to compare with; -1 for none
    rows: np.ndarray,  # [questions, completions, 3, PART], zeros to fill: both, question, completion
) -> None:
    own, marks = np.zeros(len(index.degree), np.int32), np.zeros(len(index.degree), np.int32)
    width = top.shape[1]
    for i in range(len(targets)):
        given = members[offsets[i] : offsets[i + 1]]
        left_out = leave_out(index, np.int64(targets[i]), own)
        table = _pair_table(index, left_out, given, top[i])
        near = _neighbour_table(index, given, top[i], neighbours[i], marks)
        for c, mask in enumerate(completions[i]):
            for part in range(_COMPLETION + 1):
                if part == _QUESTION and c > 0:
                    for column in range(rows.shape[3]):
                        rows[i, c, _QUESTION, column] = rows[i, 0, _QUESTION, column]
                    continue
                # Bit `width` stands for the whole question.
                bits = (0 if part == _QUESTION else mask) | (0 if part == _COMPLETION else 1 << width)
                _read_hashes(index, left_out, given, top[i], bits, rows[i, c, part])
                _read_table(table, bits, rows[i, c, part])
                _read_neighbours(near, bits, width, rows[i, c, part])
        put_back(index, left_out)


@helper
def _pair_table(index: Index, left_out: LeftOut, given: np.ndarray, top: np.ndarray) -> np.ndarray:
    """[top + 1, top + 1, Sum] pair sums, upper triangle; the last group is the question."""
    width, compared = len(top), min(len(given), MAX_COMPARED)
    table = np.zeros((width + 1, width + 1, len(_Sum)))
    table[:, :, _Sum.least] = np.inf
    for a in range(width + compared):
        u = top[a] if a < width else given[a - width]
        for b in range(a + 1, width + compared):
            v = top[b] if b < width else given[b - width]
            if u >= 0 and v >= 0:
                together, _, alone = read_pair(
                    index.pair_offsets, index.partners, index.pair_counts, left_out, u, v
                )
                degree_product = (index.degree[u] - left_out.own[u]) * (index.degree[v] - left_out.own[v])
                lift = lift_of(together, np.float64(degree_product), left_out.remaining_weight)
                x, y = min(a, width), min(b, width)
                table[x, y, _Sum.pairs] += 1
                table[x, y, _Sum.met] += together > 0
                table[x, y, _Sum.alone] += alone > 0
                table[x, y, _Sum.log_together] += np.log(1 + together)
                table[x, y, _Sum.log_lift] += np.log(lift)
                table[x, y, _Sum.least] = min(table[x, y, _Sum.least], together)
    return table


@helper
def _neighbour_table(
    index: Index, given: np.ndarray, top: np.ndarray, neighbours: np.ndarray, marks: np.ndarray
) -> np.ndarray:
    """[neighbours, Neighbour]. `marks` is scratch, left as zeros."""
    for u in given:
        marks[u] = -1
    for a, v in enumerate(top):
        if v >= 0:
            marks[v] = 1 << a
    near = np.zeros((len(neighbours), len(_Neighbour)), np.int64)
    for n, e in enumerate(neighbours):
        if e >= 0:
            near[n, _Neighbour.size] = index.offsets[e + 1] - index.offsets[e]
            near[n, _Neighbour.weight] = index.weight[e]
            for j in range(index.offsets[e], index.offsets[e + 1]):
                mark = marks[index.members[j]]
                near[n, _Neighbour.overlap] += mark < 0
                near[n, _Neighbour.mask] |= max(mark, 0)
    for u in given:
        marks[u] = 0
    for v in top:
        marks[v] = 0
    return near


@lean_helper
def _read_hashes(
    index: Index, left_out: LeftOut, given: np.ndarray, top: np.ndarray, bits: int, row: np.ndarray
) -> None:
    hashes, edges, vertex_hash, degree = index.slot_hashes, index.slot_edges, index.vertex_hash, index.degree
    width, own, target = len(top), left_out.own, left_out.edge
    vertices = width + (len(given) if bits >> width else 0)
    whole, product, size = np.uint64(0), 1.0, 0
    for stage in range(2):  # the whole set's hash, then the sets that lack one member
        for a in range(vertices):
            if a >= width or (bits >> a) & 1:
                v = top[a] if a < width else given[a - width]
                if stage == 0:
                    whole += vertex_hash[v]
                    size += 1
                    product *= 1 + degree[v] - own[v] if size <= MAX_COMPARED else 1
                else:
                    row[Part.one_smaller] += is_known(hashes, edges, whole - vertex_hash[v], target)
    row[Part.size], row[Part.is_known] = size, is_known(hashes, edges, whole, target)
    row[Part.typical_degree] = product ** (1 / max(min(size, MAX_COMPARED), 1)) - 1


@lean_helper
def _read_table(table: np.ndarray, bits: int, row: np.ndarray) -> None:
    pairs = met = alone = log_together = log_lift = 0.0
    least = np.inf
    for a in range(len(table)):
        if (bits >> a) & 1:
            for b in range(a, len(table)):
                if (bits >> b) & 1:
                    pairs += table[a, b, _Sum.pairs]
                    met += table[a, b, _Sum.met]
                    alone += table[a, b, _Sum.alone]
                    log_together += table[a, b, _Sum.log_together]
                    log_lift += table[a, b, _Sum.log_lift]
                    least = min(least, table[a, b, _Sum.least])
    row[Part.typical_lift] = 1
    if pairs:
        row[Part.met_share], row[Part.alone_share] = met / pairs, alone / pairs
        row[Part.typical_together] = np.exp(log_together / pairs) - 1
        row[Part.least_together], row[Part.typical_lift] = least, np.exp(log_lift / pairs)


@lean_helper
def _read_neighbours(near: np.ndarray, bits: int, width: int, row: np.ndarray) -> None:
    size = np.int64(row[Part.size])
    best = votes = sharp = supersets = subsets = 0.0
    for n in range(len(near)):
        overlap, common = near[n, _Neighbour.overlap] * (bits >> width), near[n, _Neighbour.mask] & bits
        while common:
            common &= common - 1
            overlap += 1
        if overlap:
            jaccard, weight = (
                overlap / (size + near[n, _Neighbour.size] - overlap),
                near[n, _Neighbour.weight],
            )
            best = max(best, jaccard)
            votes += weight * jaccard**3
            sharp += weight * jaccard**8
            supersets += weight * (overlap == size)
            subsets += weight * (overlap == near[n, _Neighbour.size])
    row[Part.best_jaccard], row[Part.jaccard_votes], row[Part.sharp_votes] = best, votes, sharp
    row[Part.supersets], row[Part.subsets] = supersets, subsets
