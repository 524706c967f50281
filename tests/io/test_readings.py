"""Returns, amounts, padding and odd spaces: taken off, counted, and kept on request."""

import json
from dataclasses import replace

import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from, read_update
from hyperset.settings.dataset import READINGS_OFF, DatasetSettings, ReadSettings
from tests.io.baskets import BASKETS, GOODS, PAIRS, SETS, by_basket, flags, long, padded, table


def with_amounts(form, bare=True):
    def cells(order, basket):
        amounts = [(order + index) % 3 + 1 for index in range(len(basket))]
        return [
            item if bare and n == 1 else form.format(item, n) for item, n in zip(basket, amounts, strict=True)
        ]

    return by_basket("", cells)


def with_returns(column, amount):
    text = long(f"order,item,{column}", lambda order, item, index: [order, item, index % 4 + 1])
    return text + table([[900, "tea", amount], [900, "jam", amount], [100, "unsold", amount]])


READINGS = [
    *(
        ("strip_amounts", with_amounts(form))
        for form in (
            "{1} x {0}",
            "{1}x {0}",
            "{0} x{1}",
            "{0} \u00d7 {1}",
            "{0} ({1})",
            "{0} (x{1})",
            "{0}={1}",
        )
    ),
    *(
        ("strip_amounts", with_amounts(form, bare=False))
        for form in ("{0}:{1}", "{0},0.{1}5", "{1} {0}", "{0} (Qty: {1})")
    ),
    *(
        ("drop_padding", by_basket("", lambda _, basket, filler=filler: padded(basket, filler)))
        for filler in ("NA", "NULL", "nan", "#N/A", "None", "\\N", "0", "-")
    ),
    ("drop_padding", long("order,item", lambda *row: row[:2], [*PAIRS, (900, "NULL"), (901, "NULL")])),
    (
        "drop_padding",
        long("order,item", lambda *row: row[:2], [*PAIRS, *((n, "Total") for n in range(100, 140))]),
    ),
    *(("drop_returns", with_returns("Qty", amount)) for amount in ("-2", "0", "(2)", "2-", "-1,5")),
    ("drop_returns", with_returns("Lineitem quantity", "-1")),
    (
        "strip_amounts",
        long("order,item", lambda order, item, index: [order, f"id:7|name:{item}|qty:{index % 3 + 1}"]),
    ),
    ("plain_spaces", table(BASKETS).replace("tea", "te\u200ba", 3).replace("jam", "\u00a0jam\u200e", 2)),
]


@pytest.mark.parametrize(("option", "text"), READINGS, ids=lambda value: value[:24])
def test_a_reading_is_counted_and_can_be_turned_off(option, text, write, read, named):
    dataset = dataset_from(path := write(text), DatasetSettings())
    assert named(dataset) == SETS
    assert f"dataset.{option}=false" in dataset.description
    assert read(path, checks=False, **{option: False}) == read(path, **READINGS_OFF) != SETS


@pytest.mark.parametrize(
    "sets",
    [
        [[*basket[:1], "NA", *basket[1:]] if index % 3 else basket for index, basket in enumerate(BASKETS)],
        [[*basket, "NA"] if index % 3 else basket for index, basket in enumerate(BASKETS)],
        [[basket[0], "NA" if index % 3 else basket[1]] for index, basket in enumerate(BASKETS)],
        [[f"chr{GOODS.index(item) % 2}:{GOODS.index(item) + 1}" for item in basket] for basket in BASKETS],
        [[f"age={n % 4}", f"size={n % 3}", f"kind={n % 5}"] for n in range(40)],
        [[f"{item} ({1990 + n % 3})" for item in basket] for n, basket in enumerate(BASKETS)],
        [["2 x 4 plank" if item == "tea" else item for item in basket] for basket in BASKETS],
        [[str(GOODS.index(item)) for item in basket] for basket in BASKETS],
    ],
    ids=["NA", "NA last", "NA in pairs", "places", "attributes", "years", "plank", "zero"],
)
def test_names_that_only_look_like_amounts_or_padding_stay(sets, read):
    assert read(sets) == list(map(set, sets))


def test_r_tells_the_name_na_from_padding(write, read):
    text = '"","V1","V2","V3"\n"1","EU","NA",NA\n"2","SA","EU","NA"\n"3","AF",NA,NA\n'
    assert read(write(text)) == [{"EU", "NA"}, {"SA", "EU", "NA"}, {"AF"}]


def test_a_negative_count_in_a_pivot_table_is_no_member(write, read):
    rows = [["order", *GOODS], *([order, *flags(basket, 2)] for order, basket in enumerate(BASKETS))]
    rows[3][rows[3].index(0, 1)] = -4
    assert read(write(table(rows))) == SETS
    with pytest.raises(HypersetError, match="line 4 has '-4'"):
        read(write(table(rows)), drop_returns=False)


@pytest.mark.parametrize("column", ["Stück", "Net sales"])
def test_negative_numbers_under_another_name_are_asked_about(column, write, read):
    path = write(with_returns(column, "-2"))
    with pytest.raises(HypersetError, match=f"dataset.quantity=.?{column}"):
        read(path)
    assert read(path, quantity=column) == SETS
    assert read(write(with_returns("rating", "-2")))[-1] == {"tea", "jam"}


def test_members_side_by_side_have_their_own_quantities(write, read):
    header = "id," + ",".join(f"item{n},qty{n}" for n in range(1, 7))
    text = by_basket(
        header, lambda n, basket: [n, "unsold", 0, *(cell for item in basket for cell in (item, 2))]
    )
    assert read(write(text)) == SETS


def test_objects_have_quantities_too(write, read):
    lines = [{"items": [{"sku": 1, "name": "tea", "qty": 2}, {"sku": 2, "name": "jam", "qty": 0}]}]
    assert read(write(json.dumps(lines), "a.json")) == read([{"items": {"tea": 2, "jam": 0}}]) == [{"tea"}]


def test_a_model_reads_questions_and_updates_as_it_was_trained(write, ask, named):
    training = by_basket(
        "", lambda order, basket: padded([f"{order % 3 + 1} x {item}" for item in basket], "NA")
    )
    hints = replace(DatasetSettings(), **dataset_from(write(training), DatasetSettings()).reading)
    path = write("3 x tea,2 x new thing,NA\n", "later.csv")
    assert ask(path, GOODS, hints)[0].members == ["tea", "new thing"]
    assert named(read_update(path, ReadSettings(), hints, GOODS.__contains__)) == [{"tea", "new thing"}]
    assert ask(path, GOODS, DatasetSettings(**READINGS_OFF))[0].members == ["3 x tea", "2 x new thing", "NA"]


def test_an_update_with_no_header_has_the_training_files_columns(write, named):
    hints = DatasetSettings(delimiter="::", key=("1",), item="2")
    dataset = read_update(write("7::tea::5\n7::jam::3\n"), ReadSettings(), hints, GOODS.__contains__)
    assert (named(dataset), dataset.keys) == ([{"tea", "jam"}], ["7"])


def test_an_object_with_no_name_is_counted():
    dataset = dataset_from([{"items": [{"name": "tea"}, {"name": None}, {"name": "jam"}]}], DatasetSettings())
    assert "1 member with no name dropped" in dataset.description
