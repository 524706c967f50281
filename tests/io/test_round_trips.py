"""Random families, written in every format and read back with no options."""

import csv
import gzip
import io
import json

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hyperset.core.names import clean_name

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


FILES = {
    "lines.csv": delimited,
    "semicolons.csv": lambda sets: delimited(sets, ";"),
    "lines.tsv": lambda sets: delimited(sets, "\t"),
    "spaces.txt": lambda sets: delimited(sets, " ", csv.QUOTE_ALL),
    "lines.csv.gz": lambda sets: gzip.compress(delimited(sets)),
    "long.csv": lambda sets: delimited(long_rows(sets)),
    "onehot.csv": lambda sets: delimited(onehot_rows(sets)),
    "list.csv": lambda sets: delimited(list_rows(sets)),
    "pandas.csv": lambda sets: padded(sets).to_csv().encode(),
    "lines.xlsx": workbook,
    "long.xlsx": lambda sets: workbook(long_rows(sets)),
    "onehot.xlsx": lambda sets: workbook(onehot_rows(sets)),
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
    "series": pd.Series,
    "ragged": padded,
    "long": lambda sets: frame(long_rows(sets)),
    "onehot": lambda sets: frame(onehot_rows(sets)).astype(bool),
    "list": lambda sets: pd.DataFrame({"id": range(len(sets)), "tags": sets}),
}
quick = settings(max_examples=8, derandomize=True, deadline=None, database=None)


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
