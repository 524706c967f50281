"""What a model file's contents must satisfy. The compiled kernels check no index, so they are checked here.

Each function raises a ValueError that says what is wrong.
"""

from __future__ import annotations

import math
from operator import attrgetter
from typing import Any

import numpy as np

from hyperset.core.alarm import Alarm
from hyperset.core.catalogue import KINDS, NUMERIC_KINDS, Attribute, Catalogue
from hyperset.core.context import unpacked
from hyperset.core.dataset import NamedEvent
from hyperset.core.erasures import Erasure
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.renames import Rename
from hyperset.core.sets import Sets
from hyperset.io.limits import MAX_SET_SIZE
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import MAX_ADDED, Settings

LARGEST_TIME = 1e30  # far beyond any clock, yet small enough that the span between two times is a number
# Far above what anybody trains with. The weights bound the other sizes, and these have no array to match.
_LARGEST = {
    "model.layers": 1000,
    "model.max_near": 1 << 30,
    "task.test_samples": 1 << 22,
    "constants.shortlist": 10_000,
    "constants.check_shortlist": 10_000,
    "constants.owner_regressed": 10_000,
    "constants.invited": 10_000,
    "constants.overlap_window": 1 << 40,
    "constants.top_vertices": 60,  # a completion is a mask of 64 bits over them
    "constants.beam": 1000,
    "constants.reranked": 1000,
}


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def strings(values: Any, what: str) -> list[str]:
    require(isinstance(values, list) and set(map(type, values)) <= {str}, f"its {what} are not all text")
    return values


def number(value: Any) -> float:
    require(type(value) in (int, float) and abs(value) <= LARGEST_TIME, "a number is out of range")
    return value


def checked_array(array: np.ndarray, what: str, kind: str, *shape: int | None) -> np.ndarray:
    """`kind` is NumPy's letter for the type. An axis of None may have any length."""
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    require(fits and array.dtype.kind == kind, f"its {what} have the wrong shape or type")
    require_finite(array, what)
    return array


def require_finite(array: np.ndarray, what: str) -> None:
    require(array.dtype.kind in "biu" or np.isfinite(array).all(), f"its {what} are not all numbers")


def require_within(array: np.ndarray, what: str, low: int, high: int) -> None:
    """From `low` up to, and without, `high`."""
    require(
        not array.size or (low <= int(array.min()) and int(array.max()) < high),
        f"its {what} are out of range",
    )


def checked_sets(members: np.ndarray, offsets: np.ndarray, num_vertices: int) -> Sets:
    # Ranges come before any arithmetic, which could wrap round.
    require_within(checked_array(members, "members", "i", None), "members", 0, num_vertices)
    require_within(checked_array(offsets, "offsets", "i", None), "offsets", 0, len(members) + 1)
    sets = Sets(members.astype(np.int32, copy=False), offsets.astype(np.int64, copy=False))
    require(len(offsets) > 1 and offsets[0] == 0 and offsets[-1] == len(members), "its sets do not add up")
    require_within(sets.sizes, "sets' sizes", 1, MAX_SET_SIZE + 1)
    ascending = sets.members[1:] > sets.members[:-1]
    ascending[sets.offsets[1:-1] - 1] = True
    require(ascending.all(), "its sets are not in order")
    return sets


def checked_events(description: dict[str, Any], arrays: dict[str, np.ndarray], settings: Settings) -> Events:
    names, owner_names = strings(description["names"], "names"), strings(description["owner_names"], "owners")
    sets, columns = checked_sets(arrays["members"], arrays["offsets"], len(names)), dict[str, Any]()
    for what in ("texts", "keys", "contexts", "commits", "labels"):
        if description.get(what) is not None:
            columns[what] = np.array(strings(description[what], what), object)
            require(len(columns[what]) == len(sets), f"its {what} are not one for each set")
    for context in set(columns.get("contexts", ())):
        unpacked(context)
    if "times" in arrays:
        times = checked_array(arrays["times"], "times", "f", len(sets)).astype(np.float64, copy=False)
        require((times[1:] >= times[:-1]).all(), "its times are not in order")
        require(math.isfinite(2 * (float(times[-1]) - float(times[0]))), "its times are out of range")
        columns["times"] = times
    if "owners" in arrays:
        owners = checked_array(arrays["owners"], "owners", "i", len(sets))
        require_within(owners, "owners", NO_OWNER, len(owner_names))
        columns["owners"] = owners.astype(np.int32, copy=False)
    for what, shape in (("added", ()), ("ends", ()), ("edge_features", (None,))):
        if what in arrays:  # NaN where an event has none
            checked_array(np.where(np.isnan(arrays[what]), 0, arrays[what]), what, "f", len(sets), *shape)
            columns[what] = arrays[what].astype(np.float32 if shape else np.float64, copy=False)
    erasures = {name: Erasure(*map(number, times)) for name, times in description["erasures"].items()}
    if "vertex_features" in arrays:
        features = checked_array(arrays["vertex_features"], "vertex features", "f", len(names), None)
        columns["vertex_features"] = features.astype(np.float32, copy=False)
    for source, column in (("history", "owners"), ("text", "texts"), ("context", "contexts")):
        require(column in columns or not getattr(settings.model, source), f"it lacks its {column}")
    require(isinstance(description["in_time_order"], bool), "it does not say whether its sets are in order")
    return Events(
        names,
        sets,
        owner_names=owner_names,
        counts_repeats=settings.dataset.repeats,
        in_time_order=description["in_time_order"],
        renames=tuple(Rename(*strings(parts, "renames")) for parts in description.get("renames", ())),
        catalogue=checked_catalogue(description.get("catalogue"), names, settings),
        erasures=erasures,
        **columns,
    )


def checked_catalogue(plain: Any, names: list[str], settings: Settings) -> Catalogue | None:
    is_learned = settings.model.catalogue
    if plain is None:
        require(not is_learned, "it lacks its catalogue")
        return None
    ids = strings(plain["ids"], "catalogue's ids")
    require(all(ids) and len(set(ids)) == len(ids), "its catalogue's ids are not distinct")
    require(not is_learned or set(names).issuperset(ids), "its catalogue has rows for no vertex")
    attributes = tuple(_checked_attribute(column, len(ids)) for column in plain["columns"])
    return Catalogue(strings([plain["id_column"]], "catalogue's columns")[0], ids, attributes, is_learned)


def _checked_attribute(column: Any, rows: int) -> Attribute:
    name, kind, separator = strings(
        [column[key] for key in ("name", "kind", "separator")], "catalogue's columns"
    )
    cells, numbers = strings(column["cells"], "catalogue's cells"), None
    require(kind in KINDS and len(cells) == rows, "its catalogue's columns do not fit its rows")
    if kind in NUMERIC_KINDS:
        numbers = np.array(column["numbers"], np.float64)
        require(numbers.shape == (rows,) and not np.isinf(numbers).any(), "its catalogue's numbers are wrong")
    return Attribute(name, kind, cells, numbers, separator)


def checked_event(fields: list[Any]) -> NamedEvent:
    """Of a journal."""
    event = NamedEvent(*fields)
    members = strings(event.members, "members")
    require(all(members) and 0 < len(set(members)) == len(members) <= MAX_SET_SIZE, "an event is no set")
    unpacked(event.context)
    strings(
        [value for value in (event.key, event.owner, event.text, event.commit) if value], "keys and texts"
    )
    for time in (event.time, event.added, event.end):
        number(time or 0.0)
    return event


def checked_alarm(doubts: np.ndarray, events: np.ndarray) -> Alarm:
    require(len(checked_array(doubts, "doubts", "f", None)) > 0, "it has no doubts to set an alarm by")
    require_within(checked_array(events, "judged events", "i", 1), "judged events", 0, 1 << 62)
    return Alarm(doubts.astype(np.float64), int(events[0]))


def check_sizes(settings: Settings, dimensions: Dimensions, events: Events, classes: list[str]) -> None:
    constants, missing = settings.constants, dimensions.missing
    for key, largest in _LARGEST.items():
        require((attrgetter(key)(settings) or 0) <= largest, f"its {key} is above {largest}")
    require(len(missing) == 2 and 1 <= missing[0] <= missing[1] <= MAX_ADDED, "its task.missing is no range")
    fits = max(constants.invited, constants.reserved, missing[1], 2) <= constants.shortlist
    fits &= 0 <= constants.reranker_weight <= 1 and math.isfinite(constants.vote_doubt)
    fits &= len(constants.vote_below) in (0, 2) and all(0 <= n < 1 << 62 for n in constants.vote_below)
    require(fits, "its constants do not fit together")
    width = 0 if events.vertex_features is None else events.vertex_features.shape[1]
    fits = 0 <= dimensions.embedded <= dimensions.vertices <= len(events.names)
    fits &= dimensions.classes == len(classes) and dimensions.vertex_features == width
    fits &= events.vertex_features is None or width > 0
    fits &= events.labels is None or settings.task.name == "classify"
    require(fits, "its dimensions do not fit its data")
