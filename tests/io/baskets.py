"""One family of ordinary baskets, and ways to write it down."""

import csv
import io
import random
import zipfile

GOODS = [
    *("tea", "jam", "egg", "ham", "rye", "cod", "oats", "rice", "figs", "kale", "tofu", "brie"),
    *("mint", "lime", "salt", "yam", "sage", "peas", "plum", "corn", "dill", "leek", "nuts", "soda"),
]
_random = random.Random(0)
BASKETS = [_random.sample(GOODS, _random.randint(2, 5)) for _ in range(40)]
SETS = list(map(set, BASKETS))
PAIRS = [(order, item) for order, basket in enumerate(BASKETS, 100) for item in basket]


def table(rows, delimiter=",", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def long(header, cells, pairs=PAIRS):
    """`cells` gives a row from an order's number, an item and the row's index."""
    return table([header.split(","), *(cells(*pair, index) for index, pair in enumerate(pairs))])


def by_basket(header, cells, delimiter=","):
    rows = [cells(order, basket) for order, basket in enumerate(BASKETS, 100)]
    return table([header.split(","), *rows] if header else rows, delimiter)


def padded(basket, filler=""):
    return [*basket, *[filler] * (5 - len(basket))]


def flags(basket, yes=1, no=0):
    return [yes if item in basket else no for item in GOODS]


def is_first_row(index):
    return index == 0 or PAIRS[index - 1][0] != PAIRS[index][0]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
