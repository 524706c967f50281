"""Columns are chosen by their values as well as their names, and advice works."""

import json
import random
import re
import shlex
from itertools import zip_longest

import pytest
import yaml

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import parse
from tests.io.baskets import BASKETS, GOODS, PAIRS, SETS, by_basket, flags, is_first_row, long, padded, table

ITEMS = ",".join(f"item_{number}" for number in range(1, 6))
TOTALS = [sum(item in basket for basket in BASKETS) for item in GOODS]


def day(order):
    return f"2024-03-{order % 28 + 1:02} {order % 24:02}:{order % 60:02}"


def shop_export(order, item, index):
    once = (lambda cell: cell) if is_first_row(index) else (lambda _: "")
    return [
        f"#{order}",
        day(order),
        once(["new, local", "gift, new, big", "big"][order % 3]),
        item,
        "EUR",
        "",
    ]


def cross_table(corner, last_column, last_row):
    rows = [[order, *flags(basket), len(basket)] for order, basket in enumerate(BASKETS, 100)]
    return table([[corner, *GOODS, last_column], *rows, [last_row, *TOTALS, sum(TOTALS)]])


def quoted(rows):
    return "".join(" ".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


UNDERSTOOD = {
    "empty key": long("receipt,order,item", lambda order, item, _: ["", order, item]),
    "constant key": long("session,order,item", lambda order, item, _: [1, order, item]),
    "row ids": long("transaction_id,basket,item", lambda order, item, index: [index, order, item]),
    "order's tags": long("Name,Created at,Tags,Lineitem name,Currency,Receipt Number", shop_export),
    "addresses": long("order,address1,address2,product", lambda o, item, _: [o, f"{o} Road", "Flat A", item]),
    "by month": long("month,order,item", lambda order, item, _: [order // 10, order, item]),
    "typed header": long("order_id:token,item_id:token", lambda order, item, _: [order, item]),
    "first rows": long("order,item", lambda order, item, index: [order if is_first_row(index) else "", item]),
    "films": by_basket("movieId,title,kinds", lambda n, basket: [n, f"Film {n}, The", "|".join(basket)]),
    "no header": by_basket("", lambda n, basket: [f"{n}::Film {n}::{'|'.join(basket)}"]),
    "wide": by_basket(f"id,phone1,phone2,{ITEMS}", lambda n, basket: [n, f"x{n}", f"y{n}", *padded(basket)]),
    "wide with codes": by_basket(
        "id," + ",".join(f"Product {n} {field}" for n in range(1, 6) for field in ("code", "name", "price")),
        lambda n, basket: [n, *(cell for item in basket for cell in (f"c{GOODS.index(item)}", item, 1.5))],
    ),
    "wide in words": by_basket("id,first,second,third,fourth,fifth", lambda n, b: [f"p{n}", *padded(b)]),
    "wide with ids": by_basket("V1,V2,V3,V4,V5,V6", lambda n, basket: [n, *padded(basket)]),
    "row names": quoted([["order", "item"], *([index + 1, *pair] for index, pair in enumerate(PAIRS))]),
    "row names, flags": table(
        [GOODS, *([f"r{n}", *flags(basket)] for n, basket in enumerate(BASKETS))], "\t"
    ),
    "row names, wide": table([ITEMS.split(","), *([n, *padded(b)] for n, b in enumerate(BASKETS, 1))]),
    "numbered lines": "".join(f"{n}: {', '.join(basket)}\n" for n, basket in enumerate(BASKETS)),
    "sets in columns": table(zip_longest(*([f"S{n}", *b] for n, b in enumerate(BASKETS)), fillvalue="")),
    "last row": long("order,item", lambda order, item, _: [order, item]) + "Total,All items\n",
    "All": cross_table("order", "All", "All"),
    "Grand Total": cross_table("Row Labels", "Grand Total", "Grand Total"),
    "sums in any language": cross_table("Bon", "Razem", "Razem"),
    "unnamed sums": cross_table("id", "n", ""),
    "objects in a cell": by_basket(
        "id,genres", lambda n, b: [n, repr([{"id": 1, "name": item} for item in b])]
    ),
    "NumPy's lists": by_basket("id,items", lambda n, basket: [n, repr(basket).replace(",", "")]),
    "angle brackets": by_basket("Id,Tags", lambda n, basket: [n, "".join(f"<{item}>" for item in basket)]),
    **{
        f"cells split at {mark}": by_basket("id,gene", lambda n, basket, mark=mark: [n, mark.join(basket)])
        for mark in ("/", " /// ", " + ", " and ", "::", "||", " & ", "\u3001")
    },
    **{f"lines split at {mark}": "\n".join(map(mark.join, BASKETS)) for mark in ("/", " + ", "||", "::")},
}


@pytest.mark.parametrize("name", UNDERSTOOD)
def test_a_table_is_understood_by_its_values(name, write, read):
    assert read(write(UNDERSTOOD[name])) == SETS


DOUBTFUL = {
    "name and code": long("order,sku,product", lambda order, item, _: [order, f"S{GOODS.index(item)}", item]),
    "unknown words": long(
        "Filiale,Bon,Ware,Preis", lambda o, item, n: [f"F{o % 2}", f"B{o}", item, f"{n % 7}.5"]
    ),
    "numbered columns": long("col1,col2,w", lambda order, item, index: [f"e{order}", item, index % 3 + 1]),
    "key last": table([item, f"e{order}"] for order, item in PAIRS),
    "spaces": table(([f"trans{order}", item] for order, item in PAIRS), " "),
    "ratings": table(([order, item, n % 5 + 1, 10**9 + n] for n, (order, item) in enumerate(PAIRS)), "\t"),
    "named rows": by_basket("", lambda n, basket: [f"{GOODS[n % 24]} {GOODS[n // 24]} pie", *basket]),
    "dated rows": by_basket("", lambda n, basket: [day(n), *basket]),
    "colons": by_basket("", lambda n, basket: [f"T{n}:", *basket], " "),
    "row ids": long("transaction,customer,item", lambda order, item, index: [index, order, item]),
    "spaced list": by_basket("id,tag", lambda n, basket: [n, " ".join(basket)]),
    "key and spaced list": by_basket("", lambda n, basket: [f"user{n}", " ".join(basket)], "\t"),
    "dashed list": by_basket("id,items", lambda n, basket: [n, "-".join(basket)]),
    "names on top": table([GOODS, *BASKETS]),
}


def advised(message):
    """The first options that a refusal gives."""
    words = shlex.split(re.split(r", or |\. If |\.$", message.partition("\nSet ")[2])[0])
    pairs = (word.removeprefix("dataset.").split("=", 1) for word in words if word.startswith("dataset."))
    return {option: value if option == "separator" else yaml.safe_load(value) for option, value in pairs}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_the_first_advice_gives_the_right_sets(name, write, named):
    path = write(DOUBTFUL[name])
    with pytest.raises(HypersetError) as refusal:
        dataset_from(path, DatasetSettings())
    assert named(dataset_from(path, parse(DatasetSettings, advised(str(refusal.value))))) == SETS


@pytest.mark.parametrize(
    "first", [lambda n, _: n - 100, lambda _, basket: len(basket)], ids=["count", "size"]
)
def test_a_number_that_counts_is_no_member(first, write, read):
    path = write(by_basket("", lambda n, basket: [first(n, basket), *map(GOODS.index, basket)], " "), "a.txt")
    with pytest.raises(HypersetError, match=r"dataset\.key=1"):
        read(path)
    assert read(path, key=("1",)) == [{str(GOODS.index(item)) for item in basket} for basket in BASKETS]


def test_numbered_pairs_may_be_a_long_table_unless_they_are_sorted_edges(write, read):
    pairs = [(order - 100, GOODS.index(item)) for order, item in PAIRS]
    with pytest.raises(HypersetError, match=r"dataset\.key=1"):
        read(write(table(pairs, " ")))
    edges = sorted(sorted(pair) for pair in pairs if pair[0] != pair[1])
    assert len(read(write(table(edges, " ")))) == len(edges)


def test_rows_in_any_order_keep_their_key_and_item(write, read):
    pairs = [(order * 100 + copy, item) for order, item in PAIRS for copy in range(60)]
    expected = sorted(map(sorted, SETS * 60))
    shuffled = random.Random(0).sample(pairs, len(pairs))
    for rows in (shuffled, sorted(shuffled, key=lambda pair: pair[1])):
        text = long("customer,order,item,aisle", lambda o, item, _: [o % 50, o, item, item[0]], rows)
        assert sorted(map(sorted, read(write(text)))) == expected


def test_a_pattern_names_several_columns(write, read):
    text = by_basket("id,gift a,gift b,gift c,gift d,gift e,note", lambda n, b: [n, *padded(b), "tea"])
    assert read(write(text), item="gift *") == SETS


@pytest.mark.parametrize("joint", [", ", " and ", "; "])
def test_initials_stay_with_their_surname(joint, write, read):
    authors = [[f"{item.title()}, {item[0].upper()}.-P." for item in basket] for basket in BASKETS]
    text = table([["Title", "Authors"], *([f"On {n}", joint.join(names)] for n, names in enumerate(authors))])
    assert read(write(text)) == list(map(set, authors))


def test_paths_and_codes_are_not_split(write, read):
    sets = [{f"{item[0]}/{item}.c" for item in basket} for basket in BASKETS]
    assert read(write(long("commit,item", lambda order, item, _: [order, f"{item[0]}/{item}.c"]))) == sets


def order(number, basket):
    items = [
        {"id": number * 9 + n, "product": {"id": 4, "name": item}, "price": 2}
        for n, item in enumerate(basket)
    ]
    return {
        "id": number,
        "customer": {"id": number % 7},
        "tags": ["a", "b"][: number % 3],
        "line_items": items,
    }


ORDERS = [order(*entry) for entry in enumerate(BASKETS)]
OBJECTS = [[{"title": item, "vendor": "Acme"} for item in basket] for basket in BASKETS]


@pytest.mark.parametrize(
    "document",
    [
        OBJECTS,
        dict(enumerate(OBJECTS)),
        {"meta": {"page": 1}, "data": {"orders": [{"lineItems": {"nodes": items}} for items in OBJECTS]}},
        {f"order {n}": {"items": basket, "total": 3} for n, basket in enumerate(BASKETS)},
        {f"order {n}": dict.fromkeys(basket, 2) for n, basket in enumerate(BASKETS)},
        [{"order": {"id": number}, "product": {"name": item}} for number, item in PAIRS],
    ],
    ids=["lists", "keyed lists", "wrapped", "keyed objects", "amounts", "long"],
)
def test_members_may_be_objects(document, write, read):
    assert read(write(json.dumps(document), "a.json")) == SETS


@pytest.mark.parametrize("item", ["line_items", "line_items.product.name", "product.name"])
def test_a_field_is_named_like_a_column(item, named):
    dataset = dataset_from(ORDERS, DatasetSettings(item=item, owner="customer.id"))
    assert (named(dataset), dataset.owners[:2]) == (SETS, ["0", "1"])


@pytest.mark.parametrize(
    ("sets", "warning"),
    [
        ([[*basket, "bag"] for basket in BASKETS], "'bag' is in nearly every set"),
        ([[f"a{n}", f"b{n}"] for n in range(30)], "occurs once"),
        ([*BASKETS, *[["tea"]] * 90], r"most sets \(69%\) have one member"),
        ([*BASKETS[:20], GOODS, *BASKETS[20:]], "set 21 holds every name"),
        ([*BASKETS, ["Tea", "j am"]], r"'tea' and 'Tea' differ only by case or spacing \(2 pairs\)"),
    ],
)
def test_a_strange_result_is_noted(sets, warning, write):
    assert re.search(warning, dataset_from(write(json.dumps(sets), "a.json"), DatasetSettings()).description)
    assert "note:" not in dataset_from(BASKETS, DatasetSettings()).description


def test_only_training_refuses_a_result_and_it_can_be_told_not_to(write, read, ask):
    path = write(table([["id", "items"], *enumerate(GOODS)]))
    with pytest.raises(HypersetError, match=r"(?s)every set has one member.*dataset\.checks=false"):
        read(path)
    assert len(read(path, checks=False)) == len(ask(path, GOODS)) == len(GOODS)
