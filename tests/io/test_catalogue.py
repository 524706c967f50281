import numpy as np
import pandas as pd
import pytest

from hyperset import HypersetError
from hyperset.cli.arguments import as_mapping
from hyperset.core.context import unpacked
from hyperset.io import dataset_from
from hyperset.io.name_list import read_owners
from hyperset.io.times.durations import read_duration, written_duration
from hyperset.settings.dataset import DatasetSettings, ReadSettings
from tests.shop import CATALOGUE, ORDERS

ROWS = 60
SETS = [[f"p{n}", f"p{n + 1}"] for n in range(0, ROWS - 10)]
DATED = DatasetSettings(key=("order",), item="products", time="date")


def read(table, sets=SETS, **options):
    return dataset_from(sets, DatasetSettings(**options), catalogue=table)


def table(**columns):
    return pd.DataFrame({"id": [f"p{n}" for n in range(ROWS)]} | {
        name: [cell(n) for n in range(ROWS)] for name, cell in columns.items()
    })  # fmt: skip


def kinds(dataset):
    return {attribute.name: attribute.kind for attribute in dataset.catalogue.attributes}


@pytest.mark.parametrize(
    ("name", "cell", "kind"),
    [
        ("brand", lambda n: f"brand {n % 7}", "category"),
        ("brand_name", lambda n: f"brand {n % 7}", "category"),
        ("type", lambda n: ["BREAD/BUNS", "SOUP, DRY", "TEA"][n % 3], "category"),
        ("aisle_id", lambda n: n % 5, "category"),
        ("postcode", lambda n: f"0{n % 5}100", "category"),
        ("organic", lambda n: n % 2 == 0, "category"),
        ("tags", lambda n: f"t{n % 3}|u{n % 4}", "list"),
        ("tags", lambda n: f"t{n % 5}, t{n % 7 + 5}", "list"),
        ("tags", lambda n: [f"t{n % 3}", "x"], "list"),
        ("tags", lambda n: f"['t{n % 3}', 'x']", "list"),
        ("price", lambda n: n / 4 if n % 9 else None, "number"),
        ("price", lambda n: f"${n},000.50" if n else "on request", "number"),
        ("price", lambda n: n % 4 if n else "#DIV/0!", "number"),
        ("updated_at", lambda n: f"2024-03-{n % 28 + 1:02}", "date"),
        ("on_sale_from", lambda n: pd.Timestamp("2020-01-01") + pd.Timedelta(days=n), "available"),
        ("blurb", lambda n: f"A long sentence, with a comma, that tells what number {n} is for", "words"),
        ("product_name", lambda n: f"Thing {n // 2}", "title"),
        ("Bezeichnung", lambda n: f"Ding Nummer {n}", "title"),
        ("image", lambda n: f"https://example.org/{n}.png", "unused"),
        ("notes", lambda n: None, "unused"),
    ],
)
def test_a_column_is_known_by_its_cells(name, cell, kind):
    assert kinds(read(table(**{name: cell}))) == {name: kind}


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "xlsx", "jsonl"])
def test_every_format_gives_the_same_catalogue(suffix, tmp_path):
    path, frame = tmp_path / f"products.{suffix}", CATALOGUE[CATALOGUE.columns[::-1]]
    {
        "csv": lambda: frame.to_csv(path),
        "tsv": lambda: frame.to_csv(path, sep="\t", index=False),
        "parquet": lambda: frame.to_parquet(path),
        "xlsx": lambda: frame.to_excel(path, index=False),
        "jsonl": lambda: frame.to_json(path, orient="records", lines=True),
    }[suffix]()
    found, expected = (
        dataset_from(ORDERS, DATED, catalogue=source).catalogue for source in (path, CATALOGUE)
    )
    assert (found.id_column, found.ids) == ("sku", expected.ids)
    assert {a.name: (a.kind, a.cells) for a in found.attributes} == {
        a.name: (a.kind, a.cells) for a in expected.attributes
    }
    assert [a.kind for a in expected.attributes] == [
        "title",
        "category",
        "list",
        "number",
        "available",
        "words",
    ]


def test_either_side_may_have_ids_that_the_other_lacks():
    dataset = read(table(brand=lambda n: n % 2 == 0)[5:].set_index("id"))
    assert "has 46 of the 51 vertices in the sets, and 9 more" in dataset.description
    assert set(dataset.names) == {f"p{n}" for n in range(ROWS)}


def test_thousands_of_categories_are_no_feature_but_a_catalogue_takes_them():
    frame = pd.DataFrame(
        {"id": [f"p{n}" for n in range(6000)], "type": [f"t{n % 2400}" for n in range(6000)]}
    )
    assert kinds(read(frame)) == {"type": "category"}
    with pytest.raises(HypersetError, match=r"2,400 categories.*dataset\.catalogue"):
        dataset_from(SETS, DatasetSettings(), vertex_features=frame)


def test_options_overrule_the_guesses():
    frame = table(name=lambda n: f"Thing {n}", kind=lambda n: f"k{n % 3}", size=lambda n: n % 4, sold=int)
    dataset = read(frame, title="kind", categories=("size",), ignored=("sold",))
    assert kinds(dataset) == {"name": "words", "kind": "title", "size": "category", "sold": "unused"}


@pytest.mark.parametrize(
    "written", ["2024-03-01", "1 Mar 2024", "2024-03-01T17:30", 20240301, 45352, 1709300000]
)
def test_a_first_day_may_be_written_in_many_ways(written):
    first_days = read(table(launched=lambda n: written if n else None)).catalogue.first_days
    assert first_days[:2].tolist() == [-np.inf, pd.Timestamp("2024-03-01").timestamp()]


def test_a_date_that_most_uses_precede_is_no_first_day():
    copied = CATALOGUE.assign(launched="2024-06-01")
    assert kinds(dataset_from(ORDERS, DATED, catalogue=copied))["launched"] == "date"


@pytest.mark.parametrize(
    ("frame", "options", "cause"),
    [
        (pd.DataFrame({"id": ["x", "y"], "a": [1, 2]}), {}, "Nothing in the DataFrame matches"),
        (pd.DataFrame({"id": ["p1", "p1"], "a": [1, 2]}), {}, "'p1' a second, different row"),
        (table(brand=str), {"title": "name"}, "dataset.title names 'name'.*brand"),
        (table(brand=lambda n: f"b{n}"), {"available": "brand"}, "must hold dates"),
        (
            table(launched=lambda n: f"2024-01-{n % 28 + 1:02}" if n else "soon"),
            {},
            "'soon' is no clear date",
        ),
        (table(launched=lambda n: f"0{n % 9 + 1}/03/2024"), {}, "could be day-first or month-first"),
        (None, {"title": "name"}, "add dataset.catalogue"),
        (7, {}, "Give a path or a DataFrame"),
    ],
)
def test_mistakes_name_their_cause(frame, options, cause):
    with pytest.raises(HypersetError, match=cause):
        read(frame, **options)


def test_a_context_has_one_value_for_each_set_or_none():
    rows = {
        "order": [1, 1, 2, 3],
        "item": list("abab"),
        "store": ["n", None, None, "s"],
        "till": [1, 1, 2, None],
    }
    settings = DatasetSettings(key=("order",), item="item", context=("store", "till"))
    contexts = dataset_from(pd.DataFrame(rows), settings).contexts
    assert list(map(unpacked, contexts)) == [{"store": "n", "till": "1"}, {"till": "2"}, {"store": "s"}]
    with pytest.raises(HypersetError, match="row 2 has the store 's', but an earlier row"):
        dataset_from(pd.DataFrame(rows | {"store": list("nsns")}), settings)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("{aisle: BEERS/ALES}", {"aisle": "BEERS/ALES"}),
        ("{a:007, b c: [x y, 'p, q', \"]\"]}", {"a": "007", "b c": ["x y", "p, q", "]"]}),
        ("{'a:b': \"x, y\", größe: 12:30}", {"a:b": "x, y", "größe": "12:30"}),
    ],
)
def test_a_typed_mapping_keeps_its_texts(typed, meant):
    assert as_mapping(typed, "only") == meant


@pytest.mark.parametrize("content", ["c1\nc 2\nc1\n", "customer\nc1\nc 2\n", "n,Customer\n1,c1\n2,c 2\n3,\n"])
def test_owners_come_from_a_list_or_a_table(content, tmp_path):
    (tmp_path / "owners.csv").write_text(content)
    assert read_owners(tmp_path / "owners.csv", None, "customer") == ["c1", "c 2"]


@pytest.mark.parametrize("time_format", ["dates", "numbers"])
def test_a_written_duration_reads_back_as_nearly_as_long_and_no_longer(time_format):
    hints = ReadSettings(time_format=time_format)
    for length in np.geomspace(0.01, 1e10, 300):
        assert (
            0.5 * length
            < read_duration(written_duration(length, hints), hints, "within")
            <= length * (1 + 1e-9)
        )
