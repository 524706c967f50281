"""Logs as systems export them: sessions, several columns, other spellings, and typed values."""

import json
import uuid
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from, questions, read_update
from hyperset.settings.dataset import DatasetSettings, ReadSettings

GOODS = ["tea", "jam", "egg", "rye", "fig", "oat", "ham"]
BASKETS = [[GOODS[(n + step) % 7] for step in (0, 1 + n % 2, 3 + n % 3)][: 2 + n % 2] for n in range(30)]
SETS = list(map(set, BASKETS))
LINES = [(n, place, item) for n, basket in enumerate(BASKETS) for place, item in enumerate(basket)]
CLICKS = DatasetSettings(owner="visitor", time="at", item="page", session="30m")


def table(header, row):
    """With one row for each member of each basket."""
    return "".join(f"{line}\n" for line in [header, *(row(*line) for line in LINES)])


def trained_on(path, options):
    """The dataset, and a reader of updates for its model."""
    dataset = dataset_from(path, options)
    hints = replace(options, **dataset.reading)
    return dataset, lambda source: read_update(source, ReadSettings(), hints, set(dataset.names).__contains__)


def sessions_by_hand(clicks, ends):
    sessions = []
    for owner, second, page in sorted(clicks):
        if not sessions or sessions[-1][0] != owner or ends(sessions[-1][2], second):
            sessions.append([owner, second, second, set()])
        sessions[-1][2] = second
        sessions[-1][3].add(page)
    return sorted((owner, start, sorted(pages)) for owner, start, _, pages in sessions)


@pytest.mark.parametrize(
    ("options", "ends"),
    [
        ({"session": "30m"}, lambda last, now: now - last > 1800),
        ({"session": "day"}, lambda last, now: now // 86400 != last // 86400),
        (
            {"session": "day", "time_zone": "Asia/Kolkata"},
            lambda *both: len({(t + 19800) // 86400 for t in both}) > 1,
        ),
    ],
)
@given(
    st.lists(
        st.tuples(st.sampled_from("abc"), st.integers(0, 110), st.sampled_from(GOODS)),
        min_size=1,
        max_size=60,
    )
)
def test_sessions_are_those_of_a_slow_reference(options, ends, named, clicks):
    clicks = [(owner, 1_700_000_100 + 900 * step, page) for owner, step, page in clicks]
    found = dataset_from(
        pd.DataFrame(clicks, columns=["visitor", "at", "page"]), replace(CLICKS, checks=False, **options)
    )
    assert sorted(zip(found.owners, found.times, map(sorted, named(found)), strict=True)) == sessions_by_hand(
        clicks, ends
    )
    assert len(set(found.keys)) == len(found.keys)


def test_sessions_are_advised_and_a_model_cuts_them_again(write, named, ask):
    path = write(
        table("visitor,at,page", lambda n, k, item: f"v{n % 4},2024-03-{n + 1:02} 10:0{k},{item}") + ",,tea\n"
    )
    lone = dataset_from(write(path.read_text()[:-6], "b.csv"), replace(CLICKS, session=None))
    assert "add dataset.session=30m" in lone.description
    with pytest.raises(
        HypersetError, match=r"Set dataset\.owner=visitor dataset\.time=at dataset\.session=30m"
    ):
        dataset_from(path.with_name("b.csv"), DatasetSettings(item="page"))
    with pytest.raises(HypersetError, match=r"dataset\.session needs each row's owner"):
        dataset_from(path, replace(CLICKS, owner=None))
    dataset, update = trained_on(path, replace(CLICKS, time=None))
    assert named(dataset) == SETS and "1 row with no owner or no time" in dataset.description
    later = write("visitor,at,page\nv0,1 Mar 2024 10:01,jam\nv0,1 Mar 2024 10:00,tea\n", "later.csv")
    assert update(later).keys == dataset.keys[:1]
    assert [asked.members for asked in ask(later, GOODS, replace(CLICKS, **dataset.reading))] == [
        ["jam", "tea"]
    ]
    assert len(update([{"visitor": "v0", "at": "2024-03-01", "page": ["tea", "jam"]}] * 2).sets) == 2


def test_mail_goes_to_all_its_recipients_however_they_are_spelled(write, named):
    sender, rows = '"""Desk, A"" <Tea@example.org>"', []
    for day, basket in enumerate(BASKETS, 1):
        first, second, *copied = (f"{name}@example.org" for name in basket)
        rows.append(f'{day} Mar 2024,{sender},"{first}, Desk, B <{second}>",{"".join(copied)}')
    path = write("\n".join(["Date,From,To,Cc", *rows]))
    dataset, update = trained_on(path, DatasetSettings(owner="From"))
    assert named(dataset) == [{f"{name}@example.org" for name in basket} for basket in BASKETS]
    assert set(dataset.owners) == {"tea@example.org"} and dataset.times is not None
    assert named(dataset_from(path, DatasetSettings(item=("To", "Cc")))) == named(dataset)
    assert named(update(write("To\nNew <new@example.org>\n", "b.csv"))) == [{"new@example.org"}]
    assert "Desk, B <jam@example.org>" in dataset_from(path, DatasetSettings(plain_addresses=False)).names


def test_columns_of_one_name_are_one_list(write, named):
    rows = (f"APP-{n},Done,{','.join(basket)}" for n, basket in enumerate(BASKETS))
    dataset, update = trained_on(
        write("\n".join(["Issue key,Status,Labels,Labels,Labels", *rows])), DatasetSettings(item="Labels")
    )
    assert (named(dataset), dataset.keys[0]) == (SETS, "APP-0")
    assert named(update(write("Issue key,Labels\nAPP-99,to do\n", "b.csv"))) == [{"to do"}]
    with pytest.raises(HypersetError, match="two columns named 'name'"):
        trained_on(
            write(table("id,name,name", lambda n, _, item: f"{n},{item},c{n}")), DatasetSettings(item="name")
        )


@pytest.mark.parametrize(
    ("header", "cells", "meant"),
    [
        ("Time,Date", "9:{n:02} PM,{day}/01/2024", "21:01"),
        ("Order Date,Order Time,Ship Date", "2024-01-{day:02},9{n:02},2024-02-01", "09:01"),
        ("Date,Time,TimeZone", "01/{day}/2024,09:{n:02}:00,PST", "17:01"),
        ("Datum,Uhrzeit", "{day}.1.2024,9.{n:02}", "09:01"),
    ],
)
def test_a_day_and_a_clock_are_found_together(header, cells, meant, write):
    path = write(
        table(f"Order,Item,{header}", lambda n, _, item: f"{n},{item},{cells.format(n=n, day=n + 1)}")
    )
    dataset, update = trained_on(path, DatasetSettings())
    assert dataset.times[1] == update(path).times[1] == pd.Timestamp(f"2024-01-02 {meant}Z").timestamp()
    assert (
        "the times have no hour"
        in dataset_from(path, DatasetSettings(time=dataset.reading["time"][0])).description
    )


def test_a_duration_is_no_clock(write):
    path = write(
        table("Order,Item,Date,Waiting Time", lambda n, _, item: f"{n},{item},2024-01-{n + 1:02},0:{n:02}")
    )
    assert "add dataset.time=Date" in dataset_from(path, DatasetSettings()).description


@pytest.mark.parametrize(
    ("owners", "warning"),
    [(["0042", "42"], "'0042' and '42' may be one"), (["1.23457E+12", "7"], "were rounded")],
)
def test_owners_that_a_spreadsheet_has_changed_are_told(owners, warning, write):
    path = write(table("order,who,item", lambda n, _, item: f"{n},{owners[n % 2]},{item}"))
    assert warning in dataset_from(path, DatasetSettings(owner="who")).description


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
def test_17_and_17_point_0_are_one_id(kind, write, named):
    def written(name, number):
        rows = [
            {"order": number(n), "customer": number(n % 4 + 1), "item": number(GOODS.index(item))}
            for n, _, item in LINES
        ]
        text = pd.DataFrame(rows).to_csv(index=False) if kind == "csv" else "\n".join(map(json.dumps, rows))
        return write(text, f"{name}.{kind}")

    options, floats = DatasetSettings(owner="customer"), written("floats", float)
    whole, update = trained_on(written("whole", int), options)
    for found in (dataset_from(floats, options), update(floats)):
        assert (named(found), found.keys, found.owners) == (named(whole), whole.keys, whole.owners)
    assert (
        "owner cells such as '1.0' read as whole numbers (dataset.plain_ids=false"
        in dataset_from(floats, options).description
    )
    assert dataset_from(floats, replace(options, plain_ids=False)).owners[0] == "1.0"
    of_earlier_release = replace(options, key=("order",), item="item", layout="long")
    assert read_update(floats, ReadSettings(), of_earlier_release, bool).owners[0] == "1.0"


def test_side_tables_that_spell_ids_as_the_data_did_still_match(write):
    path = write(table("order,item", lambda n, _, item: f"{n}.0,{GOODS.index(item)}.0"))
    rows = "".join(f"{number}.0,{name}\n" for number, name in enumerate([*GOODS, "new"]))
    labels = write("order,label\n" + "".join(f"{n}.0,k{n % 2}\n" for n in reversed(range(30))), "labels.csv")
    catalogue, features = write(f"id,title\n{rows}", "a.csv"), write(f"id,kind\n{rows}", "b.csv")
    dataset = dataset_from(
        path, DatasetSettings(), labels=labels, catalogue=catalogue, vertex_features=features
    )
    assert sorted(dataset.names) == list("01234567") and dataset.catalogue.titles["1"] == "jam"
    assert dataset.labels[:2] == ["k0", "k1"] and not np.isnan(dataset.vertex_features).any()


def test_a_set_may_have_several_rows_and_several_columns(write, read):
    assert read(write("order,item,gift\n1,tea,cup\n1,jam,\n2,egg,\n"), item=("item", "gift")) == [
        {"tea", "cup", "jam"},
        {"egg"},
    ]


@pytest.mark.parametrize("tags", [["2.0", "2.5", "2"], ["2.0", "web", "java"]])
def test_a_version_is_no_id(tags, read):
    assert read([tags]) == [set(tags)]


@pytest.mark.parametrize(
    ("owner", "others", "is_nobody"),
    [("(not set)", "c", True), ("Guest", "c", True), ("-1", "", True), ("0", "410", True), ("0", "", False)],
)
def test_a_placeholder_is_no_owner(owner, others, is_nobody, write):
    path = write(
        table(
            "order,customer,item", lambda n, _, item: f"{n},{f'{others}{n % 5}' if n % 5 else owner},{item}"
        )
    )
    dataset, update = trained_on(path, DatasetSettings(owner="customer"))
    assert dataset.owners[0] == update(path).owners[0] == (None if is_nobody else owner)
    assert dataset_from(path, DatasetSettings(owner="customer", drop_placeholders=False)).owners[0] == owner
    assert dataset_from(path, DatasetSettings(owner="customer", anonymous=(f"{others}1",))).owners[1] is None


def test_a_placeholder_is_no_key_and_no_member(write, named):
    text = table("order,item", lambda n, _, item: f"{n},{item}") + "(not set),tea\nNULL,jam\n0,(not set)\n"
    dataset = dataset_from(write(text), DatasetSettings())
    assert named(dataset) == SETS and "2 rows with a placeholder for a key" in dataset.description


@pytest.mark.parametrize("mark", ["$", "¦", "~"])
@pytest.mark.parametrize("ends_rows", [False, True])
def test_a_header_shows_a_rare_delimiter(mark, ends_rows, write, read):
    text = table(
        "case_id$drug_name$dose", lambda n, k, item: f"{n}${item}$10 MG, DAILY{'$' if ends_rows else ''}"
    )
    assert read(write(text.replace("$", mark), "drugs.txt")) == SETS


def test_a_column_with_many_owners_is_no_key(write, read):
    path = write(
        table("day,who,article_id,store_id", lambda n, _, item: f"2024-01-{n + 1:02},c{n % 5},{item},{n % 2}")
    )
    assert read(path, owner="who", time="day") == SETS


def test_clicks_without_a_header_get_advice_that_works(write, read):
    path = write(
        table("", lambda n, k, item: f"{n},2024-01-{n + 1:02}T10:0{k}:00Z,21453650{GOODS.index(item)},0")
    )
    with pytest.raises(HypersetError, match=r"\.key=1 dataset\.item=3 dataset\.time=2"):
        read(path)


def test_numbered_products_beside_columns_of_zeros_are_no_one_hot_table(write, read):
    header = "household_id,basket_id,product_id,quantity,retail_disc,coupon_disc,coupon_match_disc,week"
    path = write(
        table(header, lambda n, k, item: f"{n % 4 + 1},{n + 900},{GOODS.index(item) + 50},1,0,0,0,1")
    )
    assert read(path) == [{str(GOODS.index(item) + 50) for item in basket} for basket in BASKETS]


def test_a_text_that_the_item_determines_is_refused(write):
    path = write(table("order,sku,about,note", lambda n, _, item: f"{n},{item},Fine {item},for day {n % 3}"))
    nested = [{"items": [{"sku": item, "title": f"Fine {item}"} for item in basket]} for basket in BASKETS]
    for source, item, text in (
        (path, "sku", "about"),
        (path, "sku", "sku"),
        (nested, "items.sku", "items.title"),
    ):
        with pytest.raises(HypersetError, match=f"dataset.text={text} describes each member"):
            dataset_from(source, DatasetSettings(item=item, text=text))
    assert (
        "give the hidden members away"
        in dataset_from(path, DatasetSettings(text="about", checks=False)).description
    )
    assert dataset_from(path, DatasetSettings(text="note")).texts[1] == "for day 1"


ROWS = st.lists(
    st.tuples(
        st.sampled_from([1, 2, 3, 4]),
        st.sampled_from([*GOODS, " tea", None]),
        st.integers(-1, 3),
        st.integers(0, 3),
    ),
    min_size=1,
    max_size=30,
)


@given(ROWS)
def test_text_typed_columns_and_questions_give_what_a_slow_reference_does(tmp_path_factory, named, ask, rows):
    rows = [(1, "tea", 1, 0), *rows]
    frame = pd.DataFrame(rows, columns=["order", "item", "quantity", "date"])
    frame = frame.assign(
        date=pd.to_datetime(frame["date"], unit="D", origin="2024-01-01"), who=frame["order"] % 2
    )
    frame.to_csv(path := tmp_path_factory.getbasetemp() / "orders.csv", index=False)
    expected = {}
    for order, item, quantity, _ in rows:
        if item and quantity > 0:
            expected.setdefault(str(order), set()).add(item.strip())
    options = DatasetSettings(layout="long", key=("order",), item="item", owner="who", checks=False)
    first, *others = (dataset_from(source, options) for source in (path, frame, pa.table(frame)))
    assert list(zip(first.keys, named(first), strict=True)) == list(expected.items())
    for other in others:
        assert (named(other), other.keys, other.owners) == (named(first), first.keys, first.owners)
        np.testing.assert_array_equal(other.times, first.times)
    hints = replace(options, **first.reading)
    whole = ask(path, GOODS, hints)
    assert {asked.key["order"]: set(asked.members) for asked in whole if asked.members} == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(questions, "_ROWS_AT_ONCE", 2)
        assert ask(path, GOODS, hints) == whole


def test_keys_on_first_rows_carry_from_one_piece_of_questions_to_the_next(write, ask, monkeypatch):
    monkeypatch.setattr(questions, "_ROWS_AT_ONCE", 2)
    path = write(table("order,item", lambda n, place, item: f"{'' if place else n},{item}"))
    assert [asked.members for asked in ask(path, GOODS)] == BASKETS


def test_objects_in_polars_are_read_by_their_values(read):
    orders = pl.Series([uuid.UUID(int=number) for number in (1, 1, 2, 2)], dtype=pl.Object)
    assert read(pl.DataFrame({"order": orders, "item": list("abcd")})) == [{"a", "b"}, {"c", "d"}]


def test_an_index_of_consecutive_numbers_is_a_column(tmp_path):
    frame = pd.DataFrame({"items": [["a", "b"], ["c"]]}, index=pd.RangeIndex(7, 9, name="order"))
    frame.to_parquet(path := tmp_path / "a.parquet")
    for source in (path, pa.Table.from_pandas(frame)):
        assert dataset_from(source, DatasetSettings(key=("order",))).keys == ["7", "8"]


def test_decimals_maps_and_old_timestamps_in_parquet(tmp_path, read):
    path, far = tmp_path / "a.parquet", datetime(9999, 1, 1)
    items = pa.array([Decimal(7), Decimal(0)], pa.decimal128(38, 10))
    table = pa.table({"order": [1, 1], "item": items, "date": [far, far]})
    pyarrow.parquet.write_table(table, path, use_deprecated_int96_timestamps=True)
    dataset = dataset_from(path, DatasetSettings())
    assert (dataset.names, dataset.times[0]) == (["7", "0"], (far - datetime(1970, 1, 1)).total_seconds())
    amounts = pa.array([[("tea", 2), ("jam", 1), ("egg", 0)]], pa.map_(pa.string(), pa.int64()))
    assert read(pa.table({"items": amounts})) == [{"tea", "jam"}]


def test_times_with_a_zone_need_no_database_of_zones(ask):
    table = pa.table(
        {"items": [["tea"]], "at": pa.array([1_700_000_000], pa.timestamp("s", "Not/Installed"))}
    )
    assert dataset_from(table, DatasetSettings(time="at")).times[0] == ask(table, time="at")[0].time == 1.7e9
