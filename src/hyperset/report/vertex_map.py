"""Lay out the map of vertices, with labels that never overlap.

The libraries that place labels need matplotlib, and only push labels apart, where we leave some out.
"""

import math
import unicodedata
from dataclasses import dataclass
from typing import Any

from hyperset.report.summary import is_measured
from hyperset.report.text import visible

SIZES = {"wide": (1000, 560), "narrow": (340, 440)}  # a shrunk wide map would have labels too small to read
MARGIN = 28
MAX_POINTS, MAX_LABELS, MAX_LABEL_LENGTH = 600, 60, 26
LABEL_HEIGHT = 15

Box = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass
class Point:
    name: str
    degree: float
    x: float
    y: float
    radius: float
    label: str = ""
    box: Box | None = None  # where the label goes, if it found room


def lay_out(vertices: list[dict[str, Any]], width: int, height: int) -> list[Point]:
    """Points in pixels, commonest first."""
    placed = [vertex for vertex in vertices if is_measured(vertex["x"]) and is_measured(vertex["y"])]
    placed = sorted(placed, key=lambda vertex: -vertex["degree"])[:MAX_POINTS]
    if not placed:
        return []
    xs = _spread([vertex["x"] for vertex in placed], MARGIN, width - MARGIN)
    ys = _spread([vertex["y"] for vertex in placed], height - MARGIN, MARGIN)
    top_degree = max(placed[0]["degree"], 1)
    points = [
        Point(
            visible(v["name"]), v["degree"], x, y, round(2.5 + 6.5 * math.sqrt(v["degree"] / top_degree), 1)
        )
        for v, x, y in zip(placed, xs, ys, strict=True)
    ]
    _place_labels(points, width, height)
    return points


def _spread(values: list[float], start: float, end: float) -> list[float]:
    low, high = min(values), max(values)
    shares = [(value - low) / (high - low) if high > low else 0.5 for value in values]
    return [round(start + share * (end - start), 1) for share in shares]


def _place_labels(points: list[Point], width: int, height: int) -> None:
    taken: list[Box] = []
    labelled = 0
    for point in points:
        dot = (point.x - point.radius, point.y - point.radius, point.x + point.radius, point.y + point.radius)
        if any(other.box and _overlap(dot, other.box) for other in points):
            continue  # under a commoner vertex's label, where its own would be misread
        too_long = len(point.name) > MAX_LABEL_LENGTH
        label = point.name[: MAX_LABEL_LENGTH - 1] + "…" if too_long else point.name
        for box in _positions(point, _width(label)):
            inside = box[0] >= 0 and box[1] >= 0 and box[2] <= width and box[3] <= height
            if inside and not any(_overlap(box, other) for other in taken):
                point.label, point.box = label, box
                taken += [box, dot]
                labelled += 1
                break
        if labelled == MAX_LABELS:
            return


def _positions(point: Point, width: float) -> list[Box]:
    """To the right of the point, to its left, above it and below it."""
    gap = point.radius + 3
    corners = [
        (point.x + gap, point.y - LABEL_HEIGHT / 2),
        (point.x - gap - width, point.y - LABEL_HEIGHT / 2),
        (point.x - width / 2, point.y - gap - LABEL_HEIGHT),
        (point.x - width / 2, point.y + gap),
    ]
    return [(left, top, left + width, top + LABEL_HEIGHT) for left, top in corners]


def _width(label: str) -> float:
    """An estimate. The page fits each label to it, so the reader's font cannot cause an overlap."""

    def advance(character: str) -> float:
        if unicodedata.east_asian_width(character) in ("W", "F") or character in "MW@…":
            return 12
        if character in "iljtfrI.,:;'|!()[] -":
            return 4
        return 9.5 if character in "mw" else 8.4 if character.isupper() else 7

    return sum(map(advance, label))


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] + 2 and other[0] < one[2] + 2 and one[1] < other[3] and other[1] < one[3]
