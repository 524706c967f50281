"""Signs that a family was misread, whatever its format."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hyperset.core.clock import count_strays
from hyperset.core.names import KEY_JOINT
from hyperset.io.layout.cells import is_missing
from hyperset.io.records import Records
from hyperset.io.times.format import DATES, NUMBERS, written_time
from hyperset.io.wording import counted, listed, shown
from hyperset.settings.dataset import ReadSettings

_LEAST_SETS = 12  # fewer show no pattern
_NEARLY_ALL = 0.95
_ROUNDED = re.compile(r"\d[.,]\d+[Ee]\+[12]\d")


class Weight(IntEnum):
    WARNING = 0
    SUSPECT = 1  # refused if another reading is free of it
    MISREAD = 2  # refused


class Finding(NamedTuple):
    text: str
    weight: Weight = Weight.WARNING


def findings_of(records: Records) -> list[Finding]:
    """The gravest first."""
    return sorted(_findings(records), key=lambda finding: -finding.weight) if records.names else []


def _findings(records: Records) -> Iterator[Finding]:
    names, sizes = records.names, records.distinct.sizes
    sizes = sizes[sizes > 0]
    uses = np.bincount(records.distinct.members, minlength=len(names))
    if markers := [name for name in names if is_missing(name)]:
        yield Finding(f"{shown(markers[0])} was kept as a name, though it may stand for a missing value")
    if twins := _twins(names):
        example = " and ".join(map(shown, twins[0]))
        yield Finding(
            f"names such as {example} differ only by case or spacing ({counted(len(twins), 'pair')})"
        )
    yield from map(Finding, _doubtful_ids(records))
    if strays := _stray_times(records):
        yield Finding(strays)
    if len(sizes) < _LEAST_SETS:
        if len(records.sets.members) > 50 * len(sizes) and len(records.sets.members) > 2 * sizes.sum():
            yield Finding(
                f"there are only {counted(len(sizes), 'set')}, which repeat their members", Weight.SUSPECT
            )
        return
    if sizes.max() == 1:
        is_log = records.owners is not None or records.texts is not None
        yield Finding(
            f"every set has one member, such as {shown(names[0])}",
            Weight.SUSPECT if is_log else Weight.MISREAD,
        )
    elif (share := np.mean(sizes == 1)) > 0.5:
        yield Finding(
            f"most sets ({share:.0%}) have one member",
            Weight.SUSPECT if share > _NEARLY_ALL else Weight.WARNING,
        )
    if (share := np.mean(uses == 1)) > _NEARLY_ALL:
        yield Finding(
            f"nearly every name ({share:.0%}) occurs once, so sets have little in common", Weight.SUSPECT
        )
    if len(common := np.flatnonzero(uses >= _NEARLY_ALL * len(sizes))):
        found = listed([shown(names[vertex]) for vertex in common[:4]], 3)
        is_mark = any(not re.search(r"\w", names[vertex]) for vertex in common)  # a delimiter, or padding
        text = f"{found} {'is' if len(common) == 1 else 'are'} in nearly every set"
        yield Finding(text, Weight.SUSPECT if is_mark else Weight.WARNING)
    second, largest = np.partition(sizes, -2)[-2:]
    if largest >= _NEARLY_ALL * len(names) and largest >= 2 * second:
        number = int(sizes.argmax()) + 1
        weight = Weight.MISREAD if number in (1, len(sizes)) and len(names) >= 10 else Weight.WARNING
        yield Finding(
            f"set {number:,} holds every name or nearly, as a header or a row of totals would", weight
        )


def _doubtful_ids(records: Records) -> Iterator[str]:
    owners = list(filter(None, dict.fromkeys(records.owners or ())))
    if twins := _twins(owners, ignores_zeros=True):
        example = " and ".join(map(shown, twins[0]))
        yield f"owners such as {example} may be one, spelled in two ways ({counted(len(twins), 'pair')})"
    for role, ids in (("owners", owners), ("keys", records.keys or ()), ("names", records.names)):
        if "+" in "".join(ids) and (rounded := next(filter(_ROUNDED.fullmatch, ids), None)):
            yield f"{role} such as {shown(rounded)} were rounded by a spreadsheet, and some may have merged"


def _stray_times(records: Records) -> str | None:
    if records.times is None:
        return None
    timed = np.flatnonzero(~np.isnan(records.times) & (records.sets.sizes > 0))
    count = count_strays(np.sort(records.times[timed]))
    if not count:
        return None
    order = timed[np.argsort(records.times[timed], kind="stable")]
    latest, last_sound = order[-1], order[-1 - count]
    has_dates = records.reading.get("time_format", NUMBERS) != NUMBERS
    form = ReadSettings(time_format=DATES if has_dates else NUMBERS)
    stray, sound = (
        str(written_time(records.times[record], form)).removesuffix("T00:00:00")
        for record in (latest, last_sound)
    )
    which = f"set {latest + 1:,}"
    if records.keys is not None and records.has_real_keys:
        which = f"key {shown(records.keys[latest].replace(KEY_JOINT, ' + '))}"
    return (
        f"{counted(count, 'set')} dated far after all the others, as late as {stray} ({which}), "
        f"will count as coming at {sound}"
    )


def _twins(names: list[str], ignores_zeros: bool = False) -> list[tuple[str, str]]:
    plain = (name if name.isascii() else unicodedata.normalize("NFKC", name) for name in names)
    folded = ["".join(name.split()).casefold() for name in plain]
    folded = [name.lstrip("0") for name in folded] if ignores_zeros else folded
    if len(set(folded)) == len(names):
        return []
    firsts: dict[str, str] = {}
    return [
        (first, name)
        for name, key in zip(names, folded, strict=True)
        if (first := firsts.setdefault(key, name)) != name
    ]
