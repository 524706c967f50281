"""Cut each owner's rows into sets, at a pause or by day."""

from datetime import datetime, tzinfo

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.schema import Reading
from hyperset.io.times.durations import read_duration
from hyperset.io.times.format import NUMBERS
from hyperset.io.times.numbers import DAY
from hyperset.io.times.zones import given_zone
from hyperset.settings.dataset import ReadSettings

BY_DAY = "day"
_QUARTER_HOUR = 900  # every zone's midnight falls on one


def session_starts(owners: np.ndarray, seconds: np.ndarray, reading: Reading, time_format: str) -> np.ndarray:
    """[rows] the earliest row of each one's session, from [rows] owners as numbers and [rows] times."""
    session, request = reading.schema.session or "", reading.request
    order = np.lexsort((seconds, owners))
    if session != BY_DAY:
        pause = read_duration(session, ReadSettings(time_format=time_format), "dataset.session")
        is_cut = np.diff(seconds[order]) > pause
    elif time_format == NUMBERS:
        raise HypersetError("dataset.session=day needs dates, but the times are plain numbers. Give a pause.")
    else:
        zone = given_zone(request.settings.time_zone or request.readings.time_zone)
        is_cut = np.diff(_days(np.nan_to_num(seconds), zone)[order]) > 0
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
