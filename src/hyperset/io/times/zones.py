"""The zone that a time names, by an offset or an abbreviation, and the zone that an option names."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from hyperset.core.errors import HypersetError
from hyperset.io.wording import shown

# `GMT+2` is two hours ahead of UTC, as browsers and people mean it, and not behind, as POSIX has it.
OFFSET = r"(?:(?i:GMT|UTC|UT) ?)?([-+\u2212])(\d\d?)(?::?(\d\d))?(?::\d\d)?"
_BY_HOURS = {
    -10: "HST",
    -9: "AKST HDT",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT COT PET",
    -4: "EDT CLT VET",
    -3.5: "NST",
    -3: "ADT ART BRT CLST UYT",
    -2.5: "NDT",
    -2: "BRST",
    0: "UTC UT GMT Z WET",
    1: "CET MET MEZ BST WEST WAT",
    2: "CEST MEST MESZ EET SAST CAT",
    3: "EEST MSK TRT EAT IDT",
    3.5: "IRST",
    4: "MSD",
    5: "PKT",
    5.75: "NPT",
    7: "WIB ICT",
    8: "HKT SGT AWST PHT MYT WITA",
    9: "JST KST WIT",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
HOURS = {name: hours for hours, names in _BY_HOURS.items() for name in names.split()}
# Abbreviations that several zones share, the likeliest first. Those in `HOURS` are read as the first.
SHARED = {
    "IST": ("Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"),
    "AST": ("America/Halifax", "Asia/Riyadh"),
    "GST": ("Asia/Dubai", "Atlantic/South_Georgia"),
    "CST": ("America/Chicago", "Asia/Shanghai"),
    "BST": ("Europe/London", "Asia/Dhaka"),
}
# What the same place calls its time for the rest of the year.
OTHER_SEASON = {"Europe/Dublin": "GMT", "Asia/Jerusalem": "IDT", "America/Halifax": "ADT"}
OTHER_SEASON |= {"America/Chicago": "CDT", "Europe/London": "GMT"}


def given_zone(name: str | None) -> tzinfo | None:
    """Of the option `time_zone`."""
    try:
        return None if name is None else zone_of(name, None)
    except ValueError:
        raise HypersetError(
            f"The time zone {shown(name)} is not clear. Give a place such as Europe/Paris, "
            "or an offset such as UTC+05:30."
        ) from None


@lru_cache(256)
def zone_of(written: str, given: tzinfo | None) -> tzinfo:
    """The `given` zone is that of a time which names none, or none beyond doubt."""
    if not written:
        return given or UTC
    if offset := re.fullmatch(OFFSET, written):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    if "/" in written:
        try:
            return ZoneInfo(written)
        except (ZoneInfoNotFoundError, OSError):
            raise ValueError(written) from None
    name = written.upper()
    if name in HOURS and (given is None or name not in SHARED):
        return timezone(timedelta(hours=HOURS[name]))
    if given is None:
        raise ValueError(written)
    return given


def seconds_in(moment: datetime, written: str, given: tzinfo | None) -> float:
    """Since 1970, of a moment on the clock of the `written` zone."""
    moment = moment.replace(tzinfo=zone_of(written, given))
    if given is not None and moment.replace(fold=1).tzname() == written:
        moment = moment.replace(fold=1)  # the hour that comes twice when clocks go back
    return moment.timestamp()


def places_of(name: str, beside: Collection[str]) -> list[str]:
    """Where an abbreviation is used. The others `beside` it in a file may show which place is meant."""
    return sorted(SHARED.get(name, ()), key=lambda place: OTHER_SEASON.get(place) not in beside)
