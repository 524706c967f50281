import csv
import errno
import json

import numpy as np
import openpyxl
import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import atomic_write, write_answers

ANSWER = {
    "key": {"order": "007"},
    "set": ["=1+1", "a;b", "tae"],
    "unknown": ["tae"],
    "did_you_mean": {"tae": "tea"},
    "added": ["crème"],
    "suggestions": [{"vertex": "@jam", "score": 0.5, "evidence": [["@jam", "tea"], ["egg"]]}],
    "completions": [{"added": ["crème", "egg"], "score": 0.25}],
}
ROW = {
    "order": "007",
    "set": '=1+1; "a;b"; tae',
    "added": "crème",
    "suggestion 1": "@jam",
    "score 1": 0.5,
    "evidence 1": "@jam; tea | egg",
    "completions": "crème; egg (0.25)",
    "unknown": "tae",
    "did_you_mean": "tae → tea",
}
SUFFIXES = pytest.mark.parametrize("suffix", [".jsonl", ".csv", ".xlsx"])


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def failing(error):
    yield from [ANSWER] * 300
    raise error


def test_jsonl_holds_the_answers_as_they_are(tmp_path):
    path, odd = tmp_path / "a.jsonl", {"set": ["a\u2028b"], "score": np.float32(0.5)}
    assert write_answers(path, iter([ANSWER, odd])) == 2
    assert list(map(json.loads, path.read_text("utf-8").splitlines())) == [ANSWER, odd]


def test_csv_has_one_row_a_set_and_no_formula(tmp_path):
    write_answers(tmp_path / "a.csv", [ANSWER])
    escaped = {name: "'" + ROW[name] for name in ("set", "suggestion 1", "evidence 1")}
    (row,) = csv_rows(tmp_path / "a.csv")
    assert list(row.items()) == list({**ROW, **escaped, "score 1": "0.5"}.items())


def test_xlsx_keeps_text_as_text(tmp_path):
    write_answers(tmp_path / "a.xlsx", [ANSWER, {**ANSWER, "set": ["bell\x07"]}])
    header, row, second = openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows
    assert {name.value: cell.value for name, cell in zip(header, row, strict=True)} == ROW
    assert {cell.data_type for cell in row} == {"s", "n"}
    assert second[1].value == "bell\ufffd"


def test_classes_get_columns_and_a_key_never_hides_a_field(tmp_path):
    answer = {"key": {"set": "s1"}, "set": ["a"], "class": "x", "probabilities": {"x": 0.75, "y": 0.25}}
    write_answers(tmp_path / "a.csv", [answer])
    assert csv_rows(tmp_path / "a.csv") == [
        {"input set": "s1", "set": "a", "class": "x", "probability x": "0.75", "probability y": "0.25"}
    ]


def test_a_near_name_late_in_the_stream_has_its_column(tmp_path):
    plain = {"set": ["a"], "unknown": []}
    write_answers(tmp_path / "a.csv", [plain] * 500 + [{**plain, "did_you_mean": {"b": "c"}}])
    assert csv_rows(tmp_path / "a.csv")[-1]["did_you_mean"] == "b → c"


@SUFFIXES
def test_no_answers_still_make_a_file(suffix, tmp_path):
    assert write_answers(tmp_path / f"a{suffix}", []) == 0
    assert [path.name for path in tmp_path.iterdir()] == [f"a{suffix}"]


@SUFFIXES
def test_a_failure_leaves_the_earlier_file(suffix, write):
    path = write("earlier", f"a{suffix}")
    with pytest.raises(HypersetError, match="No space left"):
        write_answers(path, failing(OSError(errno.ENOSPC, "No space left on device")))
    with pytest.raises(KeyboardInterrupt):
        write_answers(path, failing(KeyboardInterrupt()))
    assert path.read_text() == "earlier"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("data.csv", "is the input"),
        ("soft.csv", "is the input"),
        ("hard.csv", "is the input"),
        ("a.txt", r"\.jsonl, \.csv, \.xlsx or \.parquet"),
        ("absent/a.csv", "no folder"),
    ],
)
def test_a_bad_output_is_refused_before_any_answer_is_computed(name, message, write, tmp_path):
    source, answers = write("tea,jam\n"), iter([ANSWER])
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    with pytest.raises(HypersetError, match=message):
        write_answers(tmp_path / name, answers, source=source)
    assert list(answers) == [ANSWER]
    assert source.read_text() == "tea,jam\n"


def test_an_atomic_file_appears_at_the_end_with_ordinary_permissions(tmp_path, write):
    with atomic_write(tmp_path / "a.txt") as temporary:
        temporary.write_text("whole")
        assert not (tmp_path / "a.txt").exists()
    assert (tmp_path / "a.txt").read_text() == "whole"
    assert (tmp_path / "a.txt").stat().st_mode == write("").stat().st_mode


def test_an_unwritable_place_is_named(write):
    with pytest.raises(HypersetError, match=r"Cannot write .*a\.txt"), atomic_write(write("") / "a.txt"):
        pass


def test_a_table_shows_context_reasons_and_the_members_that_fit_least(tmp_path):
    answers = [
        {
            "set": ["tea"],
            "suggestions": [{"vertex": "jam", "score": 0.5, "reasons": ["in 9 of 10", "like words"]}],
            "least_fitting": [{"vertex": "tea", "score": 0.25, "reasons": ["never had"]}],
            "owner": "c1",
            "time": 1700000001.0,
            "text": "=hot",
        }
    ]
    write_answers(tmp_path / "a.csv", answers)
    assert (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "owner,time,text,set,suggestion 1,score 1,reasons 1,least_fitting",
        "c1,1700000001,'=hot,tea,jam,0.5,in 9 of 10 | like words,tea (0.25): never had",
    ]


def test_columns_that_first_appear_late_are_kept(tmp_path):
    plain = {"set": ["a"], "unknown": [], "suggestions": []}
    suggestions = [{"vertex": "b", "score": 0.5}, {"vertex": "c", "score": 0.25, "reasons": ["why"]}]
    late = plain | {"suggestions": suggestions, "owner": "007", "unknown_owner": True, "time": 12.3456789}
    for name in ("a.csv", "a.xlsx"):
        write_answers(tmp_path / name, [plain] * 300 + [late])
    row = csv_rows(tmp_path / "a.csv")[-1]
    assert list(row.items())[:3] == [("owner", "007"), ("time", "12.3456789"), ("set", "a")]
    assert (row["reasons 2"], row["unknown_owner"]) == ("why", "True")
    header, *_, last = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert list(header) == list(row) and (*last[:2], last[-1]) == ("007", 12.3456789, True)
