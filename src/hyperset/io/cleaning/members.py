"""Apply the readings to a whole family, by its evidence, or to one question, as the model was trained."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from hyperset.core.names import clean_name, plain_address, plain_id
from hyperset.core.sets import Sets
from hyperset.io.cleaning.amounts import FORMS, Split, form_of
from hyperset.io.cleaning.labels import is_placeholder
from hyperset.io.columns import Column
from hyperset.io.layout.cells import is_missing, names_a_total, number_of
from hyperset.io.records import Records
from hyperset.io.request import Request
from hyperset.io.table import Dropped, Table
from hyperset.io.wording import shown

# Characters that make a second name look the same as the first.
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")  # not the joiners, which spell
_FILLERS = (
    "0",
    "0.0",
    "-1",
    "-",
    "--",
    "?",
    ".",
    "none",
    "NONE",
    "na",
    "<pad>",
    "[PAD]",
    "PAD",
)  # often names too
_ALSO_NAMES = ("NA", "None", "null")
_LEAST_SETS = 3


def clean_records(records: Records, table: Table, request: Request) -> None:
    readings = request.readings
    _rename(records, list(map(clean_name, records.names)))
    if table.renames is not None:  # a path means just what it says
        return
    if readings.plain_spaces and not all(map(str.isascii, records.names)):
        plain = [
            name if request.knows(name) else clean_name(with_plain_spaces(name)) for name in records.names
        ]
        changed = sum(map(str.__ne__, plain, records.names))
        note = f"with a no-break space or an invisible character made plain{request.undo('plain_spaces')}"
        table.dropped["name", note] += changed
        _rename(records, plain)
    if readings.drop_padding is not False and len(records.sets.members):
        _drop_padding(records, table, request)
    if readings.strip_amounts is not False and len(records.sets.members):
        _strip_amounts(records, table.dropped, request)
    for option, (done, change) in _respellings(request, _are_ids(records.names)).items():
        names = records.names
        respelled = [name if request.knows(name) else change(name) for name in names]
        if vertices := [vertex for vertex, name in enumerate(names) if name != respelled[vertex]]:
            note = f"such as {shown(names[vertices[0]])} {done}{request.undo(option)}"
            table.dropped["member", note] += int(np.isin(records.sets.members, vertices).sum())
            _rename(records, respelled)


def _respellings(request: Request, are_ids: bool) -> dict[str, tuple[str, Callable[[str], str]]]:
    """The readings that take one name at a time, by option: what each does in words, and the change."""

    def as_id(name: str) -> str:
        return plain if (plain := plain_id(name)) != name and (are_ids or request.knows(plain)) else name

    known: dict[str, tuple[str, Callable[[str], str]]] = {
        "plain_ids": ("read as whole numbers", as_id),
        "plain_addresses": ("read as bare addresses", plain_address),
        "drop_placeholders": ("dropped", lambda name: "" if is_placeholder(name) else name),
    }
    return {option: reading for option, reading in known.items() if getattr(request.readings, option)}


def _are_ids(names: list[str]) -> bool:
    """Among versions or sizes, `2.0` is a name of its own. Among whole numbers, it is 2."""
    floats = [name for name in names if "." in name and number_of(name) is not None]
    if not floats or any(plain_id(name) == name for name in floats):
        return False
    whole = set(filter(str.isdecimal, names))
    return len(floats) + len(whole) > 0.8 * len(names) or len(whole.intersection(map(plain_id, floats))) > 2


def is_clean(name: str, request: Request) -> bool:
    """Whether `clean_records` leaves this cleaned name as it is, whatever stands beside it."""
    if _may_be_padding(name) or names_a_total(name):
        return False
    if request.is_known is not None and request.is_known(name):
        return True
    changes = (with_plain_spaces, *(change for _, change in _respellings(request, are_ids=True).values()))
    return all(change(name) == name for change in changes) and not any(form.split(name) for form in FORMS)


def clean_question(members: list[str], request: Request) -> list[str]:
    """A name that the model knows stays as it is."""
    if all(map(request.knows, members)):
        return members
    readings, cleaned = request.readings, []
    for written in members:
        name = written
        if not request.knows(name):
            name = with_plain_spaces(name) if readings.plain_spaces else name
            is_padding = readings.drop_padding or (
                readings.drop_padding is None and members.count(written) > 1
            )
            name = "" if is_padding and is_missing(name) else name
            name = _as_trained(name, request) if readings.strip_amounts else name
            for _, change in _respellings(request, are_ids=False).values():
                name = change(name)
        cleaned.append(name)
    return list(filter(None, cleaned))


def _as_trained(name: str, request: Request) -> str:
    """Without its amount, if that leaves a known name or is beyond doubt. Empty for a return."""
    if not request.knows(name):
        for form in FORMS:
            if (split := form.split(name)) and (form.is_plain or request.knows(split[0])):
                return _bare(split, form.is_quantity, request)
    return name


def _bare(split: Split, is_quantity: bool, request: Request) -> str:
    return "" if split[1] <= 0 and is_quantity and request.readings.drop_returns else clean_name(split[0])


def _drop_padding(records: Records, table: Table, request: Request) -> None:
    names, sets = records.names, records.sets
    if table.marks_missing:
        records.reading["drop_padding"] = True
        return
    is_padding = _padding_of(names, sets)
    if request.readings.drop_padding:  # every marker, whatever the evidence
        is_marker = np.array([is_missing(name) and not request.knows(name) for name in names])
        is_padding |= is_marker[sets.members] & (not request.is_training or not is_padding.any())
    elif request.is_update:
        is_padding &= ~np.array(list(map(request.knows, names)))[sets.members]
    if is_padding.any():
        marker = names[sets.members[is_padding.argmax()]]
        table.dropped[
            "cell", f"of padding such as {shown(marker)} dropped{request.undo('drop_padding')}"
        ] += int(is_padding.sum())
        records.reading["drop_padding"] = True
        _rename(records, names, ~is_padding)
    if (is_total := _subtotals_of(records.names, records.sets)).any():
        table.dropped["subtotal", f"dropped{request.undo('drop_padding')}"] += int(is_total.sum())
        _rename(records, records.names, ~is_total)


def _strip_amounts(records: Records, dropped: Dropped, request: Request) -> None:
    names, is_insisted = records.names, bool(request.readings.strip_amounts)
    form = form_of(names, records.sets, False)
    if form is None and is_insisted and request.is_training:
        form = form_of(names, records.sets, True)
    bare = names
    if form is not None:
        splits = (None if request.knows(name) else form.split(name) for name in names)
        bare = [
            _bare(split, form.is_quantity, request) if split else name
            for name, split in zip(names, splits, strict=True)
        ]
    elif is_insisted:
        bare = [_as_trained(name, request) for name in names]
    changed = [vertex for vertex, name in enumerate(names) if bare[vertex] != name]
    if not changed:
        return
    uses = np.bincount(records.sets.members, minlength=len(names))
    note = f"taken off names such as {shown(names[changed[0]])}{request.undo('strip_amounts')}"
    dropped["amount", note] += int(uses[changed].sum())
    dropped["member", request.returned] += int(uses[[vertex for vertex in changed if not bare[vertex]]].sum())
    records.reading["strip_amounts"] = True
    _rename(records, bare)


def _rename(records: Records, names: list[str], keep: np.ndarray | None = None) -> None:
    """Equal names merge. Empty names go, as do the members that [incidences] `keep` does not mark."""
    if names == records.names and keep is None:
        return
    members = Column.of_codes(names, records.sets.members)
    keep = members.where(bool) if keep is None else keep
    members = members.take(keep)
    records.names, records.sets = members.values, records.sets.keep(keep).with_members(members.codes)


def with_plain_spaces(name: str) -> str:
    return name if name.isascii() else _INVISIBLE.sub("", _ODD_SPACE.sub(" ", name)).strip()


def _may_be_padding(name: str) -> bool:
    return is_missing(name) or name in _FILLERS


def _padding_of(names: Sequence[str], sets: Sets) -> np.ndarray:
    """[incidences] whether each member is a marker such as `NA` that fills out a short row.

    The members must be in the source's order.
    """
    is_padding = np.zeros(len(sets.members), bool)
    for vertex, name in enumerate(names):
        if _may_be_padding(name):
            is_padding |= _as_padding(name, sets.members == vertex, sets)
    return is_padding


def _subtotals_of(names: Sequence[str], sets: Sets) -> np.ndarray:
    """[incidences] whether each member is a `Total` that ends nearly every set."""
    lasts = sets.members[sets.offsets[1:][sets.sizes > 0] - 1]
    if len(lasts) >= _LEAST_SETS:
        counts = np.bincount(lasts)
        if names_a_total(names[commonest := int(counts.argmax())]) and counts[commonest] >= 0.9 * len(lasts):
            return sets.members == commonest
    return np.zeros(len(sets.members), bool)


def _as_padding(name: str, is_marker: np.ndarray, sets: Sets) -> np.ndarray:
    indices = np.flatnonzero(is_marker)
    holders = np.searchsorted(sets.offsets, indices, side="right") - 1  # [markers] the set of each
    markers_so_far = np.cumsum(np.bincount(holders, minlength=len(sets)))[holders] - np.arange(len(indices))
    is_trailing = markers_so_far == sets.offsets[holders + 1] - indices  # nothing but markers follows
    runs = np.bincount(holders[is_trailing], minlength=len(sets))
    inner = np.bincount(holders[~is_trailing], minlength=len(sets))
    sizes = sets.sizes[sets.sizes > 0]
    is_rectangle = sizes.min() == sizes.max()
    repeating, holding = np.count_nonzero(runs > 1), len(np.unique(holders))
    if not is_missing(name):
        is_evident = is_rectangle and repeating >= max(_LEAST_SETS, 0.2 * holding) and inner.max() <= 1
    else:
        # No set names a member twice, and a real member does not always come last, or always alone.
        is_repeated = repeating + np.count_nonzero(inner > 1) >= max(1, 0.1 * holding)
        is_last = is_rectangle and is_trailing.all() and (sizes[0] > 2 or name not in _ALSO_NAMES)
        is_alone = (sets.sizes[holders] == 1).all() and np.mean(sizes > 1) > 0.5
        is_evident = (is_repeated and (repeating > 0 or is_rectangle)) or (
            (is_last or is_alone) and holding >= (_LEAST_SETS if name in _ALSO_NAMES else 1)
        )
    found = np.zeros(len(is_marker), bool)
    # Within a row it is a gap if it repeats there too. Otherwise it may be a member of that name.
    are_gaps = is_missing(name) and (inner.max() > 1 or name not in _ALSO_NAMES)
    found[indices] = is_evident & (is_trailing | are_gaps)
    return found
