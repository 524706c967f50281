"""The quick way for sets in memory gives what the general way does, which an iterator always takes."""

from dataclasses import replace
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyperset.core.errors import HypersetError
from hyperset.core.vocabulary import Vocabulary
from hyperset.io import dataset_from, read_questions, read_time, read_update, reading, written_time
from hyperset.settings.dataset import READINGS_OFF, DatasetSettings, ReadSettings

LOG = DatasetSettings(
    layout="list", key=("id",), item="members", owner="who", time="when", text="note", time_format="dates"
)
HINTS = [
    LOG,
    replace(LOG, layout="long", quantity="count", time_format="numbers"),
    replace(LOG, separator=";", strip_amounts=True, drop_padding=True, time_format="%d/%m/%Y"),
    replace(LOG, key=("id", "who"), drop_padding=False, plain_spaces=False, time_format="unix"),
    replace(LOG, plain_ids=True, plain_addresses=True, drop_placeholders=True, time_zone="Asia/Tokyo"),
    replace(LOG, key=None, time_format=None, strip_amounts=False),
    replace(LOG, owner="key", text="Members"),
    replace(LOG, **READINGS_OFF),
    DatasetSettings(),
]
KNOWN = Vocabulary(["tea", "jam", "café", "7", "NA", "figs=3", "a;b"])
PLAIN = ["tea", "jam", "TEA", " jam ", "new", "a;b", "a, b", "cafe\u0301", "figs=3", "two\nlines", 7, 12, ""]
ODD = ["NA", "NULL", "0", "Total", "2 x tea", "0 x jam", "tea (2)", "t\u00a0a", "a\0b", None, 7.0, ["tea"]]
ODD += ["7.0", "9.0", "(not set)", "Ann <a@example.org>"]
TIMES = [1_700_000_000, 1.7e9 + 0.5, 5, "2024-03-04", "03/04/2024", "21/07/2015", "07/21/2015", "soon"]
TIMES += [None, "", "NA", float("nan"), date(2024, 3, 4), datetime(2024, 3, 4, 5), "2024-03-04T10:00+01:00"]
LABELS = ["ann", " ann", "e\u0301", 17, 17.0, "", None, "NULL", "tea", "17.0", "guest", "A <a@example.org>"]


def mostly(usual, odd):
    return st.sampled_from(usual * 6 + odd)


MEMBERS = st.lists(mostly(PLAIN, ODD), max_size=4)
VALUES = {
    "id": mostly(LABELS, ["Total", "All", True]),
    "who": mostly(LABELS, [["ann"], "a\0b", "Total"]),
    "when": st.sampled_from(TIMES),
    "note": mostly(LABELS, [["two", "words"], {"a": 1}]),
}


@st.composite
def sources(draw):
    if draw(st.integers(0, 3)) == 0:
        return draw(st.lists(MEMBERS | MEMBERS.map(tuple), max_size=4))
    fields = draw(st.permutations(["members", *draw(st.lists(st.sampled_from(list(VALUES)), unique=True))]))
    row = st.tuples(*(VALUES.get(field, MEMBERS) for field in fields))
    rows = draw(st.lists(row, min_size=1, max_size=draw(st.sampled_from([1, 3, 14]))))
    return [dict(zip(fields, values, strict=True)) for values in rows]


def is_known(name):
    return KNOWN.find(name) is not None


def questions(source, hints):
    return list(read_questions(source, ReadSettings(), is_known, hints))


def update(source, hints):
    found = read_update(source, ReadSettings(), hints, is_known)
    times = None if found.times is None else str(found.times.tolist())
    return vars(found) | {"sets": found.sets.to_lists(), "times": times, "description": None, "reading": None}


def outcome(read, source, hints):
    try:
        return read(source, hints)
    except HypersetError as error:
        return str(error)


@settings(max_examples=300)
@given(sources(), st.sampled_from(HINTS))
def test_the_quick_way_gives_what_the_general_way_does(source, hints):
    for read in (questions, update):
        assert outcome(read, source, hints) == outcome(read, iter(source), hints)


@pytest.mark.parametrize(
    "entry",
    [
        {"id": "e1", "members": ["tea", "new"], "who": 17, "when": 1_700_000_000, "note": "for two"},
        {"members": ["tea"], "who": "ann"},
        ["tea", "new"],
    ],
)
def test_usual_input_is_not_guessed_at(entry, monkeypatch):
    monkeypatch.delattr(reading, "_open_source")
    assert questions([entry], LOG)[0].members[0] == update([entry], LOG)["names"][0] == "tea"


@pytest.mark.parametrize(
    ("trained", "asked", "written"),
    [
        (3, "4", 4),
        (3, 4.5, 4.5),
        (1_700_000_000, 1_700_000_001, 1_700_000_001),
        (1_700_000_000, "2023-11-14 22:13:20", 1_700_000_000),
        (1_700_000_000, "1960-01-01", "1960-01-01T00:00:00"),
        ("21/07/2015", "03/04/2024", "2024-04-03T00:00:00"),
        ("2015-07-21", "2024-03-04 10:00:00.25+01:00", "2024-03-04T09:00:00.250000"),
    ],
)
def test_a_time_is_written_as_the_training_file_had_it_and_reads_back(trained, asked, written):
    found = dataset_from([{"members": ["tea", "jam"], "when": trained}], DatasetSettings(time="when"))
    hints = DatasetSettings(**found.reading)
    seconds = read_time(asked, hints)
    assert repr(written_time(seconds, hints)) == repr(written)
    assert read_time(written, hints) == seconds
