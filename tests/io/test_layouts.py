"""What is understood without options, and what stops for one."""

from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings

SETS = [{"tea", "jam"}, {"jam", "egg", "ham"}, {"tea"}]
PAIRS = [(1, "tea"), (2, "jam"), (1, "jam"), (2, "egg"), (3, "tea"), (2, "ham")]
LONG = "".join(f"{key},{item}\n" for key, item in PAIRS)


@pytest.mark.parametrize(
    "text",
    [
        "order_id,item\n" + LONG,
        "ORDERID,ITEM NAME\n" + LONG,
        "Bon,Ware\n" + LONG,
        "Sales of May\nPrinted on 1 June, 2024\n\norder,item\n" + LONG,
        "Items,\norder,item\n" + LONG,
        "Sale,Goods\norder,item\n" + LONG,
        "order,item\n" + LONG + "order,item\n1,tea\nTotal,\n",
        ",order,item\n" + "".join(f"{row},{key},{item}\n" for row, (key, item) in enumerate(PAIRS)),
        "item,quantity,returned,basket\n" + "".join(f"{item},1,0,{key}\n" for key, item in PAIRS),
        "item1,item2,item3\ntea,jam,\njam,egg,ham\ntea,,\n",
        "id,Item 1,Item 2,Item 3,note\n1,tea,jam,,a\n2,jam,egg,ham,b\n3,tea,,,c\n",
        "items\ntea,jam\njam,egg,ham\ntea\n",
        "id,items\n1,tea,jam\n2,jam,egg,ham\n3,tea\n",
        'id,items\n1,"tea, jam"\n2,"jam, egg, ham"\n3,tea\n',
        "id,tags\n1,tea|jam\n2,jam|egg|ham\n3,tea\n",
        "id,items\n1,tea;jam\n2,jam;egg;ham\n3,tea\n",
        "id\titems\n1\ttea jam\n2\tjam egg ham\n3\ttea\n",
        'id,items\n1,"{tea,jam}"\n2,"{jam,egg,ham}"\n3,{tea}\n',
        '"tea,jam"\n"jam,egg,ham"\ntea\n',
        "tea,jam,egg,ham\nTrue,True,False,False\nFalse,True,True,True\nTrue,False,False,False\n",
        ",tea,jam,egg,ham\n0,1,1,0,0\n1,0,1,1,1\n2,1,0,0,0\n",
        "tea,jam,id,egg,ham,note\n1,1,7,0,0,a\n0,1,8,1,1,b\n1,0,9,0,0,c\n",
        "who,tea,jam,egg,ham\nAda,x,x,,\nBo,,x,x,x\nCy,x,,,\n",
        "id,tea,jam,egg,ham\n1,2,1,0,0\n2,0,3,1,1\n3,1,0,0,0\nTotal,3,4,1,1\n",
    ],
)
def test_ordinary_tables_need_no_option(text, write, read):
    assert read(write(text)) == SETS


@pytest.mark.parametrize(
    "text",
    [
        "v1 v2\nv1 v3\nv1 v4\nv1 v5\nv1 v6\nv1 v7\nv1 v8\nv1 v9\n",
        "v0 v1 v2\nv3 v4 v5\nv6 v7 v8\n",
        "0 1 2 3 \n4 5 \n0 1\n",
        "0 1\n1 2\n0 2\n",
        "12 57\n",
        "12 57\t3\n4\t5 6\n",
        "item1 item2\nitem2 item3\n",
        "date order\nfig date\norder fig\n",
    ],
)
def test_lines_of_tokens_have_no_header_and_no_key(text, write, read):
    assert read(write(text, "sets.txt")) == [set(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("text", "advice", "options"),
    [
        (LONG, "dataset.key=1", {"key": ("1",)}),
        ("".join(f"{item},{key}\n" for key, item in PAIRS + PAIRS), "dataset.key=", {"key": ("2",)}),
        ("T1,tea,jam\nT2,jam,egg,ham\nT3,tea\n", "dataset.key=1", {"key": ("1",)}),
        (
            "Kunde,Ware\n" + LONG.replace("1", "Ada").replace("2", "Bo").replace("3", "Cy"),
            "dataset.layout=lines",
            {"key": ("kunde",)},
        ),
        (
            "order,sku,product\n" + "".join(f"{key},{item[0]}1,{item}\n" for key, item in PAIRS),
            "dataset.item=sku",
            {"item": "Product"},
        ),
        (
            "customer,date,item\n" + "".join(f"9,2024-01-0{key},{item}\n" for key, item in PAIRS),
            r"'dataset.key=\[customer,date\]'",
            {"key": ("customer", "date")},
        ),
        (
            "receipt,date,item\n" + "".join(f"1,2024-01-0{key},{item}\n" for key, item in PAIRS),
            r"'dataset.key=\[receipt,date\]'",
            {"key": ("receipt", "date")},
        ),
        ("user,items\n1,tea;jam\n1,jam;egg;ham\n2,tea\n", "dataset.layout=list", {"layout": "list"}),
    ],
)
def test_two_plausible_readings_stop_until_an_option_settles_them(text, advice, options, write, read):
    with pytest.raises(HypersetError, match=advice):
        read(write(text))
    assert read(write(text), **options) == SETS


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1,0,1\n0,1,1\n1,1,0\n", {}, "one-hot table with no header"),
        ("order,item\n1,tea\n,jam\n1,egg\n", {"key": ("order",)}, "line 3 has no order"),
        ("order,item\n" + LONG + "4,salt, fine\n", {}, "line 8 has more cells"),
        ("order,item\n" + LONG, {"item": "ware"}, "no such column. Its columns are order, item"),
        ("order,item\n" + LONG, {"layout": "tall"}, "Choose from lines"),
        ("tea,jam,egg\n1,0,1\n0,maybe,1\n0,1,1\n", {}, "line 3 has 'maybe' under 'jam'"),
    ],
)
def test_a_faulty_table_is_refused(text, options, message, write, read):
    with pytest.raises(HypersetError, match=message):
        read(write(text), **options)


def test_the_description_says_what_was_understood(write):
    path = write("order,item\n" + LONG + "1,tea\n4,tea\n5,\n")
    assert dataset_from(path, DatasetSettings()).description == (
        f"{path}: long table, item item, key order, comma-separated; "
        "4 sets (3 distinct) of 4 vertices; 1 row with no item dropped; "
        "1 member repeated within a set dropped; "
        "2 sets of one member, which training skips; first set: {tea, jam}"
    )


def times_of(write, dates, **options):
    text = "order;when;item\n" + "".join(f"{order};{date};tea\n" for order, date in enumerate(dates))
    return dataset_from(write(text), DatasetSettings(time="when", **options)).times.tolist()


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-03-04", "2024-03-21"),
        ("2024/3/4", "2024/3/21"),
        ("04/03/2024", "21/03/2024"),
        ("3/4/24 12:00 AM", "3/21/24 12:00 AM"),
        ("4 March 2024", "Mar 21, 2024"),
        ("2024-03-04T01:00+01:00", "2024-03-21T00:00Z"),
    ],
)
def test_dates_read_alike_in_any_spelling(dates, write):
    assert times_of(write, dates) == [datetime(2024, 3, day, tzinfo=UTC).timestamp() for day in (4, 21)]


def test_an_ambiguous_date_asks_for_its_format(write):
    dates = ("04/03/2024", "05/03/2024")
    with pytest.raises(HypersetError, match=r"line 2.*time_format"):
        times_of(write, dates)
    assert np.diff(times_of(write, dates, time_format="%d/%m/%Y")) == 86400
    with pytest.raises(HypersetError, match="line 3: the time 'soon'"):
        times_of(write, ("2024-03-04", "soon"))


def test_a_workbook_with_two_sheets_of_data_asks_which(tmp_path, read):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["tea", "jam"])
    book.create_sheet("Read me").append(["All about it"])
    book.save(path)
    assert read(path) == [{"tea", "jam"}]
    sheet = book.create_sheet("June")
    sheet.append([7, 8.0, "egg"])
    sheet["A1"].number_format = "000"
    book.save(path)
    with pytest.raises(HypersetError, match=r"dataset\.sheet="):
        read(path)
    assert read(path, sheet="june") == [{"007", "8", "egg"}]


def test_a_frame_is_left_as_it_was(read, capsys):
    frame = pd.DataFrame(PAIRS, columns=["order", "item"]).set_index("order")
    before = frame.copy()
    assert read(frame) == SETS
    pd.testing.assert_frame_equal(frame, before)
    assert capsys.readouterr() == ("", "")


def test_padding_does_not_turn_ids_into_decimals(read):
    assert read(pd.DataFrame([[11, 12, 13], [12, 13, None]])) == [{"11", "12", "13"}, {"12", "13"}]
    assert read(np.array([[11, 12], [12, 13]])) == [{"11", "12"}, {"12", "13"}]


@pytest.mark.parametrize(
    ("data", "message"),
    [(["tea", "jam"], "not a list of names"), ([[["tea"]]], "not a name"), (7, "no sets"), ([], "no sets")],
)
def test_data_that_is_no_family_is_refused(data, message, read):
    with pytest.raises(HypersetError, match=message):
        read(data)
