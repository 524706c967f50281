"""Evidence on whole completions: `columns.PART` for a question, a completion, and both together."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, kernel, lean_helper
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import MAX_COMPARED, find_pair, is_known, mark_target, read_pair

# Sums over pairs, or over single vertices.
_PAIRS, _MET, _ALONE, _LOG_TOGETHER, _LOG_LIFT, _LEAST = range(6)


@kernel
def describe_parts(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    leaders: np.ndarray,  # [questions, few] the vertices that completions are made of; -1 for none
    completions: np.ndarray,  # [questions, completions] each a bit mask over `leaders`
    neighbours: np.ndarray,  # [questions, few] the known sets to compare with; -1 for none
    rows: np.ndarray,  # [questions, completions, 3, PART], zeros to fill: both, question, completion
) -> None:
    own, marks = np.zeros(len(index.degree), np.int32), np.zeros(len(index.degree), np.int32)
    width = leaders.shape[1]
    for i in range(len(targets)):
        given, target = members[offsets[i] : offsets[i + 1]], np.int64(targets[i])
        target_size, target_weight = mark_target(index, target, own, True)
        table = _pair_table(index, given, leaders[i], target_size, index.total_weight - target_weight, own)
        shapes = _neighbour_shapes(index, given, leaders[i], neighbours[i], marks)
        for c, mask in enumerate(completions[i]):
            for part in range(3):
                if part == 1 and c > 0:
                    for column in range(rows.shape[3]):
                        rows[i, c, 1, column] = rows[i, 0, 1, column]
                    continue
                # Bit `width` stands for the whole question.
                bits = (mask if part != 1 else 0) | ((part != 2) << width)
                _read_hashes(index, given, leaders[i], bits, target, own, rows[i, c, part])
                _read_table(table, bits, rows[i, c, part])
                _read_neighbours(shapes, bits, width, rows[i, c, part])
        mark_target(index, target, own, False)


@helper
def _pair_table(
    index: Index, given: np.ndarray, leaders: np.ndarray, target_size: int, total: int, own: np.ndarray
) -> np.ndarray:
    """[leaders + 1, leaders + 1, 6] pair sums, upper triangle; the last group is the question."""
    width, compared = len(leaders), min(len(given), MAX_COMPARED)
    table = np.zeros((width + 1, width + 1, 6))
    table[:, :, _LEAST] = np.inf
    for a in range(width + compared):
        u = leaders[a] if a < width else given[a - width]
        for b in range(a + 1, width + compared):
            v = leaders[b] if b < width else given[b - width]
            if u >= 0 and v >= 0:
                pair = find_pair(index.pair_offsets, index.partners, u, v)
                together, _, alone = read_pair(index.pair_counts, pair, min(own[u], own[v]), target_size)
                expected = (index.degree[u] - own[u]) * (index.degree[v] - own[v]) / max(total, 1)
                x, y = min(a, width), min(b, width)
                table[x, y, _PAIRS] += 1
                table[x, y, _MET] += together > 0
                table[x, y, _ALONE] += alone > 0
                table[x, y, _LOG_TOGETHER] += np.log(1 + together)
                table[x, y, _LOG_LIFT] += np.log((together + 0.2) / (expected + 0.2))
                table[x, y, _LEAST] = min(table[x, y, _LEAST], together)
    return table


@helper
def _neighbour_shapes(
    index: Index, given: np.ndarray, leaders: np.ndarray, neighbours: np.ndarray, marks: np.ndarray
) -> np.ndarray:
    """[neighbours, 4]: size, weight, overlap with the question, and mask of the leaders held."""
    for u in given:
        marks[u] = -1
    for a, v in enumerate(leaders):
        if v >= 0:
            marks[v] = 1 << a
    shapes = np.zeros((len(neighbours), 4), np.int64)
    for n, e in enumerate(neighbours):
        if e >= 0:
            shapes[n, 0], shapes[n, 1] = index.offsets[e + 1] - index.offsets[e], index.weight[e]
            for j in range(index.offsets[e], index.offsets[e + 1]):
                mark = marks[index.members[j]]
                shapes[n, 2] += mark < 0
                shapes[n, 3] |= max(mark, 0)
    for u in given:
        marks[u] = 0
    for v in leaders:
        marks[v] = 0
    return shapes


@lean_helper
def _read_hashes(
    index: Index,
    given: np.ndarray,
    leaders: np.ndarray,
    bits: int,
    target: int,
    own: np.ndarray,
    row: np.ndarray,
) -> None:
    hashes, edges, vertex_hash, degree = index.slot_hashes, index.slot_edges, index.vertex_hash, index.degree
    width = len(leaders)
    places = width + (len(given) if bits >> width else 0)
    whole, product, size = np.uint64(0), 1.0, 0
    for stage in range(2):  # the whole set's hash, then the sets that lack one member
        for a in range(places):
            if a >= width or (bits >> a) & 1:
                v = leaders[a] if a < width else given[a - width]
                if stage == 0:
                    whole += vertex_hash[v]
                    size += 1
                    product *= 1 + degree[v] - own[v] if size <= MAX_COMPARED else 1
                else:
                    row[2] += is_known(hashes, edges, whole - vertex_hash[v], target)
    row[0], row[1] = size, is_known(hashes, edges, whole, target)
    row[8] = product ** (1 / max(min(size, MAX_COMPARED), 1)) - 1


@lean_helper
def _read_table(table: np.ndarray, bits: int, row: np.ndarray) -> None:
    pairs = met = alone = log_together = log_lift = 0.0
    least = np.inf
    for a in range(len(table)):
        if (bits >> a) & 1:
            for b in range(a, len(table)):
                if (bits >> b) & 1:
                    pairs += table[a, b, _PAIRS]
                    met += table[a, b, _MET]
                    alone += table[a, b, _ALONE]
                    log_together += table[a, b, _LOG_TOGETHER]
                    log_lift += table[a, b, _LOG_LIFT]
                    least = min(least, table[a, b, _LEAST])
    row[7] = 1
    if pairs:
        row[3], row[4], row[5] = met / pairs, alone / pairs, np.exp(log_together / pairs) - 1
        row[6], row[7] = least, np.exp(log_lift / pairs)


@lean_helper
def _read_neighbours(shapes: np.ndarray, bits: int, width: int, row: np.ndarray) -> None:
    size = np.int64(row[0])
    best = votes = sharp = supersets = subsets = 0.0
    for n in range(len(shapes)):
        overlap, common = shapes[n, 2] * (bits >> width), shapes[n, 3] & bits
        while common:
            common &= common - 1
            overlap += 1
        if overlap:
            jaccard, weight = overlap / (size + shapes[n, 0] - overlap), shapes[n, 1]
            best = max(best, jaccard)
            votes += weight * jaccard**3
            sharp += weight * jaccard**8
            supersets += weight * (overlap == size)
            subsets += weight * (overlap == shapes[n, 0])
    row[9], row[10], row[11], row[12], row[13] = best, votes, sharp, supersets, subsets
