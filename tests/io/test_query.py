"""SQL over the tables of a folder, a workbook or a database."""

import shlex
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import openpyxl
import pandas as pd
import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from, read_update
from hyperset.settings.dataset import DatasetSettings, ReadSettings

TABLES = {
    "lines": [
        ("order_id", "code", "quantity"),
        (1, "007", 10),
        (1, "7", 9),
        (2, "007", 2),
        (2, "A1", 1),
        (3, "7", 1),
    ],
    "orders": [
        ("order_id", "customer", "placed"),
        *((n, f"c{n}", f"2024-03-0{n} 10:00:00") for n in (1, 2, 3)),
    ],
    "products": [("code", "name"), ("007", "tea"), ("7", "jam"), ("A1", "1.10")],
}
JOIN = "SELECT * FROM lines JOIN orders USING (order_id) JOIN products USING (code)"
COLUMNS = {"key": ("order_id",), "item": "name"}


def as_folder(path, tables=TABLES):
    (path / "shop").mkdir()
    for name, rows in tables.items():
        (path / "shop" / f"{name}.csv").write_text("".join(";".join(map(str, row)) + "\n" for row in rows))
    return path / "shop"


def as_mixed_folder(path):
    folder = as_folder(path, {"lines": TABLES["lines"]})
    orders, products = (pd.DataFrame(TABLES[n][1:], columns=TABLES[n][0]) for n in ("orders", "products"))
    orders.astype({"order_id": float, "placed": "datetime64[s]"}).to_parquet(folder / "orders.parquet")
    products.to_json(folder / "products.jsonl", orient="records", lines=True)
    return folder


def as_workbook(path):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in TABLES.items():
        sheet = book.create_sheet(name)
        for row in [[f"All the {name}"], [], *rows]:
            sheet.append(row)
    book.save(path / "shop.xlsx")
    return path / "shop.xlsx"


def as_database(path):
    with closing(sqlite3.connect(path / "shop.db")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        for name, (header, *rows) in TABLES.items():
            database.execute(f"CREATE TABLE {name} ({', '.join(header)})")
            database.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' * len(header))})", rows)
        database.execute("CREATE VIEW stored AS SELECT * FROM lines")
        database.commit()
    return path / "shop.db"


@pytest.fixture(params=[as_folder, as_mixed_folder, as_workbook, as_database])
def shop(request, tmp_path):
    return request.param(tmp_path)


def test_a_join_keeps_ids_apart_and_writes_nothing(shop, tmp_path, named):
    before = sorted(tmp_path.rglob("*"))
    dataset = dataset_from(shop, DatasetSettings(query=JOIN, owner="customer", time="placed", **COLUMNS))
    assert named(dataset) == [{"tea", "jam"}, {"tea", "1.10"}, {"jam"}]
    assert (dataset.keys, dataset.owners) == (["1", "2", "3"], ["c1", "c2", "c3"])
    assert dataset.times[0] == datetime(2024, 3, 1, 10, tzinfo=UTC).timestamp()
    assert "note:" not in dataset.description and sorted(tmp_path.rglob("*")) == before


def test_joined_rows_keep_the_order_of_the_first_table(tmp_path):
    orders = [number * 7919 % 5000 for number in range(5000)]
    tables = {"orders": [("order_id", "day"), *((order, 1) for order in orders)]}
    tables["lines"] = [("order_id", "item"), *((row // 3, row % 11) for row in range(15_000))]
    folder = as_folder(tmp_path, tables)
    for first, second, keys in (("orders", "lines", orders), ("lines", "orders", range(5000))):
        query = f"SELECT order_id, item FROM {first} JOIN {second} USING (order_id)"
        assert dataset_from(folder, DatasetSettings(query=query)).keys == list(map(str, keys))
    grouped = "SELECT order_id, list(item) AS items FROM lines JOIN orders USING (order_id) GROUP BY order_id"
    assert len(dataset_from(folder, DatasetSettings(query=grouped)).sets) == 5000


def test_amounts_are_numbers_and_columns_can_be_combined(shop, read):
    query = "SELECT order_id, code || '!' AS item FROM lines WHERE quantity > 8"
    assert read(shop, query=query) == [{"007!", "7!"}]


def test_without_a_query_the_tables_are_listed_with_a_join_that_works(shop, named):
    with pytest.raises(HypersetError, match=r"lines \(5 rows\): order_id, code, quantity") as refusal:
        dataset_from(shop, DatasetSettings())
    options = dict(
        word.removeprefix("dataset.").split("=", 1)
        for word in shlex.split(str(refusal.value).splitlines()[-1])
    )
    assert options.pop("query") == f'"{JOIN}"' and "stored" not in str(refusal.value)
    assert len(named(dataset_from(shop, DatasetSettings(query=JOIN, **options)))) == 3


@pytest.mark.parametrize(
    ("tables", "proposed"),
    [
        ({"jan": TABLES["lines"], "feb": TABLES["lines"]}, "SELECT * FROM feb UNION ALL SELECT * FROM jan"),
        (
            {"lines": TABLES["lines"], "orders": [("id", "who"), (1, "a"), (2, "b")]},
            "LEFT JOIN orders ON lines.order_id = orders.id",
        ),
    ],
)
def test_other_proposals(tables, proposed, tmp_path):
    with pytest.raises(HypersetError) as refusal:
        dataset_from(as_folder(tmp_path, tables), DatasetSettings())
    assert proposed in str(refusal.value)


@pytest.mark.parametrize(
    ("products", "query", "warning"),
    [
        ([*TABLES["products"], ("7", "jelly")], JOIN, "multiplies rows: 5 rows of lines become 7"),
        (TABLES["products"][:3], JOIN, "drops 1 of the 5 rows of lines"),
        ([*TABLES["products"][:2], ("A1", "a"), ("A1", "b"), ("007", "c")], JOIN, "multiplies rows"),
        (TABLES["products"][:3], f"WITH j AS ({JOIN}) SELECT * FROM j", "drops 1 of the 5"),
        (TABLES["products"], "SELECT * FROM lines, products", "5 rows of lines become 15"),
        (TABLES["products"][:3], JOIN.replace("JOIN products", "LEFT JOIN products"), None),
        (
            TABLES["products"],
            "SELECT * FROM lines l, products p WHERE l.code = p.code AND quantity > 1",
            None,
        ),
        (
            TABLES["products"],
            "SELECT * FROM (FROM lines WHERE quantity > 1) l JOIN products USING (code)",
            None,
        ),
    ],
)
def test_a_join_that_multiplies_or_drops_rows_is_told(products, query, warning, tmp_path):
    folder = as_folder(tmp_path, TABLES | {"products": products})
    description = dataset_from(folder, DatasetSettings(query=query, **COLUMNS)).description
    assert warning in description if warning else "the join" not in description


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * FROM '{outside}'", "has no table"),
        ("SELECT * FROM read_csv('{outside}')", "calls read_csv"),
        ("SELECT * FROM lines, glob('{outside}')", "calls glob"),
        ("WITH a AS (WITH \"{outside}\" AS (SELECT 1) SELECT 1) SELECT * FROM '{outside}'", "query failed"),
        ("COPY lines TO '{outside}.copy'", "one SELECT"),
        ("SELECT 1; COPY lines TO '{outside}.copy'", "one SELECT"),
        ("ATTACH '{outside}.db'", "one SELECT"),
        ("SET enable_external_access = true", "one SELECT"),
        ("SELECT * FROM lines WHERE", "not valid SQL"),
        ("SELECT nothing_here FROM lines", "nothing_here"),
        ("SELECT * FROM lines WHERE quantity > 99", "no rows"),
    ],
)
def test_a_query_reaches_only_the_tables(query, cause, tmp_path, read):
    (outside := tmp_path / "outside.csv").write_text("order,item\n1,tea\n1,jam\n")
    folder, before = as_folder(tmp_path), sorted(tmp_path.rglob("*"))
    with pytest.raises(HypersetError, match=cause):
        read(folder, query=query.format(outside=outside))
    assert sorted(tmp_path.rglob("*")) == before


def test_a_file_of_sql_one_file_and_a_frame(tmp_path, read):
    folder = as_folder(tmp_path)
    (folder / "join.sql").write_text(f"-- the whole shop\n{JOIN};\n")
    assert len(read(folder, query="join.sql", **COLUMNS)) == 3
    assert read(folder / "lines.csv", query="SELECT order_id, code AS item FROM lines LIMIT 2") == [
        {"007", "7"}
    ]
    frame = pd.DataFrame({"order": [1, 1, 2], "item": ["a", "b", "c"]})
    assert read(frame, query="FROM data WHERE item < 'c'") == [{"a", "b"}]


def test_a_stored_query_runs_only_when_it_is_given_again(tmp_path, monkeypatch):
    folder, options = as_folder(tmp_path), DatasetSettings(query=JOIN, **COLUMNS)
    hints = replace(options, **dataset_from(folder, options).reading)
    assert len(read_update(folder, ReadSettings(query=JOIN), hints, bool).sets) == 3
    monkeypatch.setitem(sys.modules, "duckdb", None)
    with pytest.raises(HypersetError, match="never run unless you give it again"):
        read_update(folder, ReadSettings(), hints, bool)
    with pytest.raises(HypersetError, match=r"`query` extra: pip install 'duckdb[<>=,.0-9]+'$"):
        read_update(folder, ReadSettings(query=JOIN), hints, bool)
