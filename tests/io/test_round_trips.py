"""Random families, written in every format and read back with no options."""

import bz2
import csv
import gzip
import io
import json
import lzma
from itertools import zip_longest
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlwt
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hyperset.core.names import clean_name
from tests.io.baskets import zipped

AWKWARD = ["007", "1e3", "NA", "null", "whole milk", "Curie, Marie", '12" pizza', "a;b", "<script>", "[bold]"]
NAMES = st.sampled_from(AWKWARD) | st.text("abcéßЖ茶 '/\\&.-7", min_size=1, max_size=8).map(
    lambda text: clean_name("q" + text)
)
# Enough plain rows that the delimiter and the absence of a header are beyond doubt.
PLAIN = [["tea", "jam", "bread"], ["jam", "tea"], ["bread", "jam", "tea", "egg"], ["egg", "bread"]] * 6
FAMILIES = st.lists(st.lists(NAMES, min_size=1, max_size=5, unique=True), min_size=1, max_size=6).map(
    lambda sets: sets + PLAIN
)


def long_rows(sets):
    rows = [[f"T{number}", name] for number, members in enumerate(sets) for name in members]
    return [["order_id", "item"], *rows]


def onehot_rows(sets):
    names = sorted({name for members in sets for name in members})
    return [names, *([int(name in members) for name in names] for members in sets)]


def list_rows(sets):
    return [["id", "items"], *([number, repr(members)] for number, members in enumerate(sets))]


def delimited(rows, delimiter=",", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
    return text.getvalue().encode()


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def padded(sets):
    return pd.DataFrame([dict(enumerate(members)) for members in sets])


def hif(sets):
    incidences = [{"edge": edge, "node": node} for edge, node in long_rows(sets)[1:]]
    return json.dumps({"incidences": incidences}).encode()


def gmt(sets):
    return "".join("\t".join([f"S{number}", "", *row]) + "\n" for number, row in enumerate(sets)).encode()


def gmx(sets):
    columns = [[f"S{number}", "na", *row] for number, row in enumerate(sets)]
    return "".join("\t".join(row) + "\n" for row in zip_longest(*columns, fillvalue="")).encode()


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(content)
    return content.getvalue()


def ods(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    lines = ("".join(cell(escape(str(value))) for value in row) for row in rows)
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    sheet = f'<office:spreadsheet><table:table table:name="data">{body}</table:table></office:spreadsheet>'
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": sheet})


def arff(sets, is_sparse=False):
    names, *rows = onehot_rows(sets)
    quoted = (name.replace("\\", "\\\\").replace("'", "\\'") for name in names)
    head = ["@relation baskets", *(f"@attribute '{name}' {{0,1}}" for name in quoted), "@data"]
    dense = (",".join(map(str, row)) for row in rows)
    sparse = ("{" + ", ".join(f"{column} 1" for column, flag in enumerate(row) if flag) + "}" for row in rows)
    return "\n".join([*head, *(sparse if is_sparse else dense)]).encode()


def orange(sets):
    names, *rows = onehot_rows(sets)
    return delimited([names, ["d"] * len(names), [""] * len(names), *rows], "\t")


def spmf(sets):
    numbers = {name: str(number) for number, name in enumerate(onehot_rows(sets)[0], 1)}
    head = [f"@ITEM={number}={name}" for name, number in numbers.items()]
    return "\n".join([*head, *(" ".join(map(numbers.get, row)) for row in sets)]).encode()


def objects(sets):
    return [{"id": n, "lines": [{"name": name, "quantity": 2} for name in row]} for n, row in enumerate(sets)]


def wide_rows(sets):
    return [["order", *(f"item{n}" for n in range(1, 6))], *([n, *row] for n, row in enumerate(sets))]


SHAPES = {"lines": list, "wide": wide_rows, "long": long_rows, "list": list_rows, "onehot": onehot_rows}
TABLES = {
    "csv": delimited,
    "csv.gz": lambda rows: gzip.compress(delimited(rows)),
    "csv.bz2": lambda rows: bz2.compress(delimited(rows)),
    "tsv.xz": lambda rows: lzma.compress(delimited(rows, "\t")),
    "zip": lambda rows: zipped({"data.csv": delimited(rows, ";")}),
    "xlsx": workbook,
    "xls": xls,
    "ods": ods,
}
FILES = {
    **{
        f"{layout}.{suffix}": lambda sets, shape=shape, save=save: save(shape(sets))
        for layout, shape in SHAPES.items()
        for suffix, save in TABLES.items()
    },
    "long.dat": lambda sets: "\n".join(map("::".join, long_rows(sets))).encode(),
    "sets.gmx": gmx,
    "dense.arff": arff,
    "sparse.arff": lambda sets: arff(sets, is_sparse=True),
    "orange.tab": orange,
    "spmf.txt": spmf,
    "objects.json": lambda sets: json.dumps({"orders": objects(sets)}).encode(),
    "objects.parquet": lambda sets: pd.DataFrame(objects(sets)).to_parquet(),
    "semicolons.csv": lambda sets: delimited(sets, ";"),
    "lines.tsv": lambda sets: delimited(sets, "\t"),
    "spaces.txt": lambda sets: delimited(sets, " ", csv.QUOTE_ALL),
    "pandas.csv": lambda sets: padded(sets).to_csv().encode(),
    "long.parquet": lambda sets: frame(long_rows(sets)).to_parquet(),
    "onehot.parquet": lambda sets: frame(onehot_rows(sets)).astype(bool).to_parquet(),
    "list.parquet": lambda sets: pd.DataFrame({"contents": sets}).to_parquet(),
    "lists.json": lambda sets: json.dumps(sets, indent=1).encode(),
    "keyed.json": lambda sets: json.dumps(dict(enumerate(sets))).encode(),
    "long.json": lambda sets: frame(long_rows(sets)).to_json(orient="records").encode(),
    "columns.json": lambda sets: json.dumps(frame(long_rows(sets)).to_dict("list")).encode(),
    "lists.jsonl": lambda sets: "\n".join(map(json.dumps, sets)).encode(),
    "objects.jsonl": lambda sets: "\n".join(json.dumps({"set": row, "unknown": []}) for row in sets).encode(),
    "printed.txt": lambda sets: "\n".join(map(repr, sets)).encode(),
    "sets.gmt": gmt,
    "sets.hif.json.gz": lambda sets: gzip.compress(hif(sets)),
}
IN_MEMORY = {
    "lists": lambda sets: sets,
    "generator": lambda sets: (iter(members) for members in sets),
    "mapping": lambda sets: dict(enumerate(sets)),
    "objects": objects,
    "polars": lambda sets: pl.from_pandas(frame(long_rows(sets))),
    "arrow": lambda sets: pa.table({"items": sets}),
    "series": pd.Series,
    "ragged": padded,
    "long": lambda sets: frame(long_rows(sets)),
    "onehot": lambda sets: frame(onehot_rows(sets)).astype(bool),
    "list": lambda sets: pd.DataFrame({"id": range(len(sets)), "tags": sets}),
}
quick = settings(max_examples=4, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("name", FILES)
@quick
@given(sets=FAMILIES)
@example(sets=[["q'"], *PLAIN])  # printed by Python, its first line is also JSON
def test_a_file_gives_back_its_sets(name, sets, tmp_path_factory, read, ask):
    path = tmp_path_factory.mktemp("round") / name
    path.write_bytes(FILES[name](sets))
    expected = list(map(set, sets))
    assert read(path) == expected
    assert [set(question.members) for question in ask(path, set().union(*sets))] == expected


@pytest.mark.parametrize("name", IN_MEMORY)
@quick
@given(sets=FAMILIES)
def test_data_in_memory_gives_back_its_sets(name, sets, read, ask):
    expected = list(map(set, sets))
    assert read(IN_MEMORY[name](sets)) == expected
    assert [set(question.members) for question in ask(IN_MEMORY[name](sets))] == expected


@pytest.mark.parametrize("spell", ["v{}".format, str])
@pytest.mark.parametrize("delimiter", [" ", ","])
@settings(quick, max_examples=25)
@given(
    sets=st.lists(st.lists(st.integers(0, 30), min_size=2, max_size=3, unique=True), min_size=1, max_size=5)
)
def test_numbered_tokens_are_one_set_a_line(spell, delimiter, sets, tmp_path_factory, read):
    rows = [list(map(spell, members)) for members in sets]
    path = tmp_path_factory.mktemp("tokens") / "sets.txt"
    path.write_bytes(delimited(rows, delimiter))
    assert read(path) == list(map(set, rows))
