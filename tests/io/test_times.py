"""Times in every spelling and zone that the reader takes, and those that it must ask about."""

import csv
import re
import shlex
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from, read_time, read_update, written_time
from hyperset.io.load import load_records
from hyperset.io.summary import summary_lines
from hyperset.io.times.zones import HOURS
from hyperset.settings.dataset import DatasetSettings, ReadSettings

SERIAL_ZERO = datetime(1899, 12, 30)
GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sept", "Okt", "Nov", "Dez"]
FRENCH = "janv. févr. mars avril mai juin juil. août sept. oct. nov. déc."
SPANISH = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
# In braces: the day and the month without a leading zero, and the month's name in other languages.
DAYS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.{m}.{d}", "%Y:%m:%d", "%Y%m%d", "%Y年{m}月{d}日", "%Y. {m}. {d}."),
    *("%d/%m/%Y", "{d}/{m}/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d/%m/%y", "{d}. {m}. %Y", "%a %d/%m/%Y"),
    *("%m/%d/%Y", "{m}/{d}/%y", "%m-%d-%Y", "%y/%m/%d", "%y-%m-%d", "%y.%m.%d"),
    *("%d %b %Y", "%d-%b-%Y", "%d/%b/%y", "%d-%b-%y", "%d%b%Y", "%B {d}, %Y", "%b. {d}, %Y"),
    *("%a, %d %b %Y", "%a %b %d %Y", "%A, %B {d}, %Y", "{d}. {de} %Y", "{d} {fr} %Y", "{d} de {es} de %Y"),
]
# Each with the seconds that it keeps.
CLOCKS = {
    "": 86400,
    " %H:%M": 60,
    " {H}:%M": 60,
    " %H.%M": 60,
    " %Hh%M": 60,
    ", %I:%M %p": 60,
    " {I} %p": 3600,
}
CLOCKS |= dict.fromkeys(
    [" %H:%M:%S", " %H.%M.%S", " {I}:%M:%S\u202f%p", " at %I:%M:%S%p", " %H:%M:%S,000"], 1
)
WHOLE = ["%Y-%m-%dT%H:%M:%S{z}", "%Y%m%dT%H%M%S{z}", "%a %b {d} %H:%M:%S{z} %Y", "%a %b {d} %H:%M:%S %Y{z}"]
WHOLE += [
    "%d/%b/%Y:%H:%M:%S{z}",
    "%Y-%m-%d_%H-%M-%S{z}",
    "%H:%M:%S %d.%m.%Y{z}",
    "%Y-%m-%d %H:%M:%S.000000{z}",
]
OFFSETS = [
    " {s}{h:02}{m:02}",
    "{s}{h:02}:{m:02}",
    " GMT{s}{h:02}{m:02}",
    " UTC{s}{h}:{m:02}",
    " (UTC{s}{h:02}:{m:02})",
]
OFFSETS += [" GMT{s}{h:02}{m:02} (Some Standard Time)", " {s}{h:02}{m:02} XYZ", "{s}{h:02}:{m:02}[Etc/Else]"]
PLACES = ["Europe/Paris", "America/St_Johns", "Australia/Lord_Howe"]
NUMBERS = {
    "seconds": (1, lambda at: f"{at.timestamp():.0f}"),
    "float seconds": (1, lambda at: f"{at.timestamp():.1f}"),
    "milliseconds": (1, lambda at: f"{at.timestamp():.0f}000"),
    "microseconds": (1, lambda at: f"{at.timestamp():.0f}000000"),
    "nanoseconds": (1, lambda at: f"{at.timestamp():.0f}000000000"),
    ".NET": (1, lambda at: f"/Date({at.timestamp():.0f}000+0100)/"),
    "serial": (1, lambda at: str((at.replace(tzinfo=None) - SERIAL_ZERO) / timedelta(1))),
    "digits of a day": (86400, lambda at: f"{at:%Y%m%d}"),
    **{
        form: (86400, lambda at, form=form: f"{at:{form}}")
        for form in ("%y%m%d", "%d%m%Y", "%m%d%Y", "%d%m%y")
    },
    "digits of an hour": (3600, lambda at: f"{at:%Y%m%d%H}"),
    "digits of a minute": (60, lambda at: f"{at:%Y%m%d%H%M}"),
    "digits of a second": (1, lambda at: f"{at:%Y%m%d%H%M%S}"),
}


def spelled(moment, pattern, zone=""):
    months = {"de": GERMAN, "fr": FRENCH.split(), "es": SPANISH.split()}
    parts = {language: names[moment.month - 1] for language, names in months.items()}
    parts |= {"d": moment.day, "m": moment.month, "H": moment.hour, "I": moment.hour % 12 or 12, "z": zone}
    return moment.strftime(pattern).format(**parts)


@st.composite
def zones(draw):
    """How one is written, and what it means."""
    minutes = draw(st.integers(-48, 56)) * 15
    offset = draw(st.sampled_from(OFFSETS)).format(
        s="+-"[minutes < 0], h=abs(minutes) // 60, m=abs(minutes) % 60
    )
    name, place = draw(st.sampled_from(list(HOURS))), draw(st.sampled_from(PLACES))
    named = [(f" {name}", timezone(timedelta(hours=HOURS[name]))), (f" {place}", ZoneInfo(place))]
    return draw(
        st.sampled_from([("", UTC), ("Z", UTC), (offset, timezone(timedelta(minutes=minutes))), *named])
    )


@st.composite
def moments(draw, zone, step):
    """Forty of them within a quarter of a year, none in an hour that comes twice."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    seconds = draw(st.integers(1_100_000_000, 1_800_000_000)) + np.sort(rng.integers(0, 90 * 86400, 40))
    clocks = [datetime.fromtimestamp(second // step * step, UTC) for second in seconds.tolist()]
    found = [clock.replace(tzinfo=zone) for clock in clocks]
    return [moment for moment in found if moment.utcoffset() == moment.replace(fold=1).utcoffset()]


def write_log(path, times, header=("date",)):
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [
            (f"o{n}", *cells, f"c{n % 5}", f"p{(n + k) % 9}") for n, cells in enumerate(times) for k in (0, 2)
        ]
        csv.writer(file).writerows([("order", *header, "customer", "product"), *rows])
    return path


def read_back(path, expected, time="date"):
    """As a log, and again as an update and one by one, with what the log settled."""
    options = DatasetSettings(owner="customer", time=time)
    try:
        dataset = dataset_from(path, options)
    except HypersetError as refusal:  # 04/11/09 may be read only as the refusal advises first
        advised = re.search(r"'\d\d?\W\d\d?\W\d\d\b.* ambiguous.*? Set \S+=(\w+-first)", str(refusal))
        assert advised, refusal
        dataset = dataset_from(path, options := replace(options, time_format=advised[1]))
    hints = replace(options, **dataset.reading)
    again = read_update(path, ReadSettings(), hints, set(dataset.names).__contains__)
    seconds = [moment.timestamp() for moment in expected]
    np.testing.assert_allclose(dataset.times, seconds, rtol=0, atol=1e-4)
    np.testing.assert_array_equal(again.times, dataset.times)
    assert read_time(written_time(seconds[0], hints), hints) == seconds[0]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("times") / "log.csv"


@pytest.mark.parametrize("day", DAYS)
@settings(max_examples=12)
@given(st.data(), st.sampled_from(list(CLOCKS)), zones())
def test_every_day_with_any_clock_and_zone_reads_back(path, day, data, clock, zone):
    can_follow = clock[-2:] in ("%M", "%S", "00") or (clock and zone[0][:1] == " ")
    written, meant = zone if can_follow else ("", UTC)
    expected = data.draw(moments(meant, CLOCKS[clock]))
    read_back(write_log(path, [[spelled(moment, day + clock) + written] for moment in expected]), expected)


@pytest.mark.parametrize("pattern", WHOLE)
@settings(max_examples=15)
@given(st.data(), zones().filter(lambda zone: zone[0][-2:] != "e)" and zone[0][-1:] != "]"))
def test_what_systems_print_reads_back(path, pattern, data, zone):
    expected = data.draw(moments(zone[1], 1))
    written = f" {zone[0].strip()}" if pattern.endswith("%Y{z}") else zone[0]
    read_back(write_log(path, [[spelled(moment, pattern, written)] for moment in expected]), expected)


@pytest.mark.parametrize("unit", NUMBERS)
@settings(max_examples=5)
@given(st.data())
def test_a_date_as_one_number_reads_back(path, unit, data):
    step, spell = NUMBERS[unit]
    expected = data.draw(moments(UTC, step))
    read_back(write_log(path, [[spell(moment)] for moment in expected]), expected)


@pytest.mark.parametrize(
    ("patterns", "step"),
    [
        (["%d/%m/%Y", "%I:%M %p"], 60),
        (["%Y-%m-%d 00:00:00", "1899-12-30 %H:%M:%S"], 1),
        (["%Y%m%d", "{H}%M"], 60),
        (["%m/%d/%y", "{H}.%M"], 60),
        (["%Y-%m-%d", "{H}"], 3600),
        (["%Y", "{m}", "{d}"], 86400),
        (["%Y", "{m}", "{d}", "{H}", "%M"], 60),
    ],
)
@settings(max_examples=4)
@given(st.data())
def test_a_time_in_several_columns_reads_back(path, patterns, step, data):
    expected, header = data.draw(moments(UTC, step)), tuple("abcde"[: len(patterns)])
    write_log(path, [[spelled(moment, pattern) for pattern in patterns] for moment in expected], header)
    read_back(path, expected, header)


def times_of(path, texts, **options):
    dataset = dataset_from(
        write_log(path, [[text] for text in texts]), DatasetSettings(**{"time": "date"} | options)
    )
    return [
        None if np.isnan(time) else f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M}"
        for time in dataset.times
    ]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Tue Dec 05 2023 10:00:00 GMT+0100", "09:00"),
        ("5 Dec 2023 10:00 GMT-3", "13:00"),
        ("5 Dec 2023 16:00 AEDT", "05:00"),
        ("5 Dec 2023 10:00 MSK", "07:00"),
        ("5 Dec 2023 10:00 PST", "18:00"),
        ("2023-12-05 14.35", "14:35"),
        ("20231205143500Z", "14:35"),
        ("'2023-12-5 4:5:0'", "04:05"),
        ("[05/Dec/2023:14:35:00 +0200]", "12:35"),
        ("Tues, 5 Dec 2023 14:35 -0800 (PST)", "22:35"),
        ("2023-12-05T14:35:00Z[UTC]", "14:35"),
        ("05-DEC-23 02.35.00.000000 PM", "14:35"),
        ("2023年12月5日 下午2:35", "14:35"),
        ("December 5th, 2023 12:05 a.m.", "00:05"),
    ],
)
def test_known_moments(text, meant, path):
    assert times_of(path, [text]) == [f"2023-12-05 {meant}"]


@pytest.mark.parametrize(
    ("texts", "first"),
    [
        (["01/02/03", "01/02/04", "01/02/05"], "2001-02-03 00:00"),
        (["01/02/03", "02/02/03", "03/02/03"], "2003-02-01 00:00"),
        (["01/02/2003 9:00 PM", "01/03/2003 9:00 AM"], "2003-01-02 21:00"),
        (["24/01/05", "24/01/06"], "2024-01-05 00:00"),
        (["5 Dec 2023 10:00 IST"], "2023-12-05 04:30"),
        (["5 Jul 2023 10:00 IST", "5 Dec 2023 10:00 GMT"], "2023-07-05 09:00"),
        (["5 Dec 2023 10:00 IST", "5 Jul 2023 10:00 IDT"], "2023-12-05 08:00"),
    ],
)
def test_an_ambiguous_time_is_refused_with_an_option_that_fits(texts, first, path):
    with pytest.raises(HypersetError, match=r"line \d.* is ambiguous") as refusal:
        times_of(path, texts)
    option, value = shlex.split(re.search(r"Set (\S+?)[,.]( |$)", str(refusal.value))[1])[0].split("=")
    assert times_of(path, texts, **{option.removeprefix("dataset."): value.strip('"')})[0] == first


@pytest.mark.parametrize(
    "text",
    ["5 Dec 2023 10:00 QQT", "2023-13-05", "5 Dec", "2023-12-05 25:00", "2023-12-05 10:15.5", "31/04/2023"],
)
def test_what_is_no_clear_time_is_refused(text, path):
    with pytest.raises(HypersetError, match=f"line 4: .*{re.escape(text)}"):
        times_of(path, ["2023-12-04", text])


def test_a_given_zone_is_that_of_times_which_name_none(path):
    texts = ["2023-07-05 10:00", "2023-12-05 10:00", "2023-12-05 10:00Z", "29 Oct 2023 01:30 IST", "20231205"]
    meant = [
        "2023-07-05 09:00",
        "2023-12-05 10:00",
        "2023-12-05 10:00",
        "2023-10-29 00:30",
        "2023-12-05 00:00",
    ]
    assert times_of(path, texts, time_zone="Europe/Dublin") == meant
    assert times_of(path, ["20231205"], time_zone="UTC+05:30") == ["2023-12-04 18:30"]
    hints = ReadSettings(time_format="dates", time_zone="Asia/Tokyo")
    assert read_time(written_time(1e9, hints), hints) == 1e9
    with pytest.raises(HypersetError, match="time zone 'Mars/Base'"):
        times_of(path, texts, time_zone="Mars/Base")


def test_zero_among_dates_is_no_time(path):
    assert times_of(path, ["1700000000", "0"]) == ["2023-11-14 22:13", None]
    assert times_of(path, ["2023-11-14", "0000-00-00 00:00:00"]) == ["2023-11-14 00:00", None]


def test_a_guess_can_be_turned_off_and_a_stored_model_keeps_its_numbers(path):
    write_log(path, [["20231231"], ["20240101"]])
    assert dataset_from(path, DatasetSettings(time="none")).times is None
    assert dataset_from(path, DatasetSettings(time_format="numbers")).times.tolist() == [20231231, 20240101]
    assert read_time(20231205, DatasetSettings(time_format="%Y%m%d%H")) == read_time("2023-12-05")
    for stored in ("numbers", None):
        assert read_time(1_700_000_000_000, DatasetSettings(time_format=stored)) == 1.7e12


def test_the_preview_shows_times_as_written_and_as_understood(path):
    write_log(path, [["1701953519000"], ["1702150116000"]])
    records = load_records(DatasetSettings(name="file", path=str(path)))
    shown = "\n".join(summary_lines(records, records.to_dataset()))
    assert "1701953519000  7 December 2023, 12:51:59 UTC" in shown
    assert "4 times read as milliseconds since 1970 (dataset.time_format=numbers turns this off)" in shown


@pytest.mark.parametrize("as_source", [lambda frame: frame, pa.table], ids=["pandas", "arrow"])
def test_real_timestamps_do_not_pass_through_text(as_source, monkeypatch):
    monkeypatch.delattr("hyperset.io.apply.row_times.time_format_of")
    at = pd.to_datetime(["2024-03-04 01:00", "2024-03-04 01:00", None]).tz_localize("Europe/Paris")
    frame = pd.DataFrame({"order": [1.0, 1.0, 2.0], "item": [7, 8, 7], "at": at})
    dataset = dataset_from(as_source(frame), DatasetSettings(time="at"))
    assert (dataset.keys, dataset.names, dataset.reading["time_format"]) == (["1", "2"], ["7", "8"], "dates")
    np.testing.assert_array_equal(dataset.times, [datetime(2024, 3, 4, tzinfo=UTC).timestamp(), np.nan])
