"""Cut each owner's rows into sets, at a pause or by day."""

from datetime import datetime, tzinfo

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.times.durations import read_duration
from hyperset.io.times.format import NUMBERS
from hyperset.io.times.numbers import DAY
from hyperset.io.times.zones import given_zone
from hyperset.settings.dataset import ReadSettings

BY_DAY = "day"
_QUARTER_HOUR = 900  # every zone's midnight falls on one


def is_pause(last: np.ndarray, following: np.ndarray, session: str, dated: ReadSettings) -> np.ndarray:
    """Whether a session ends between each `last` time and the `following` one."""
    if session != BY_DAY:
        return following - last > read_duration(session, dated, "dataset.session")
    if not dated.has_dates:
        raise HypersetError("dataset.session=day needs dates, but the times are plain numbers. Give a pause.")
    zone = given_zone(dated.time_zone)
    return _days(np.nan_to_num(following), zone) > _days(np.nan_to_num(last), zone)


def session_starts(owners: np.ndarray, seconds: np.ndarray, session: str, dated: ReadSettings) -> np.ndarray:
    """[rows] the earliest row of each one's session, from [rows] owners as numbers and [rows] times."""
    order = np.lexsort((seconds, owners))
    is_cut = is_pause(seconds[order[:-1]], seconds[order[1:]], session, dated)
    is_start = np.concatenate([[True], is_cut | (np.diff(owners[order]) != 0)])[: len(order)]
    starts = np.empty(len(order), np.int64)
    starts[order] = order[is_start][np.cumsum(is_start) - 1]
    return starts


def session_keys(seconds: np.ndarray, time_format: str) -> list[str]:
    """With the owner, a session's start is its key, however a later file writes the times."""
    if time_format == NUMBERS:
        return [repr(number).removesuffix(".0") for number in seconds.tolist()]
    moments = np.round(seconds * 1000).astype("datetime64[ms]")
    return [text.removesuffix(".000") for text in np.datetime_as_string(moments).tolist()]


def _days(seconds: np.ndarray, zone: tzinfo | None) -> np.ndarray:
    if zone is None:
        return seconds // DAY
    quarters, index = np.unique(seconds // _QUARTER_HOUR * _QUARTER_HOUR, return_inverse=True)
    return np.array([datetime.fromtimestamp(start, zone).toordinal() for start in quarters.tolist()])[index]
