import tracemalloc

import pandas as pd
import pytest

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.io import read_questions
from hyperset.settings.dataset import ReadSettings

KNOWN = ("whole milk", "tea", "jam", "Curie, Marie", "café")


@pytest.mark.parametrize(
    ("text", "members"),
    [
        ("whole milk\n", [["whole milk"]]),
        ("whole milk\ntea jam\n12 57\n", [["whole milk"], ["tea", "jam"], ["12", "57"]]),
        ("tea\ntea\n\n jam , tea,jam\n", [["tea"], ["tea"], ["jam", "tea", "jam"]]),
        ("Curie, Marie\ntea,new thing\n", [["Curie, Marie"], ["tea", "new thing"]]),
        ("Curie, Marie\n", [["Curie, Marie"]]),
        ("cafe\u0301,TEA\n", [["cafe\u0301", "TEA"]]),
        ("new thing\n\ntea,jam\n", [["new thing"], ["tea", "jam"]]),
        ("tea,1\njam,2\ntea,3\ntea,4\n", [["tea", "1"], ["jam", "2"], ["tea", "3"], ["tea", "4"]]),
        ("tea,jam\n1,0\n0,0\n", [["tea"], []]),
        ('["tea"]\n[]\n', [["tea"], []]),
        ("", []),
    ],
)
def test_every_set_is_asked_as_it_was_written(text, members, write, ask):
    assert ask(write(text, "questions.txt"), KNOWN) == [NamedQuestion(row) for row in members]


def test_empty_sets_in_memory_keep_their_place(ask):
    sets = [["tea", "jam"], [], ["jam"]]
    padded = pd.DataFrame([["tea", "jam"], [None, None], ["jam", None]])
    assert ask(sets) == ask(padded) == [NamedQuestion(row) for row in sets]


def test_scattered_rows_are_gathered_in_order_of_first_appearance(write, ask):
    path = write("Who,Day,Ware\n9,Mo,tea\n007,Mo,jam\n9,Tu,egg\n9,Mo,jam\n5,Mo,\n")
    assert ask(path, hints=ReadSettings(key=("who", "day"), item="ware")) == [
        NamedQuestion(["tea", "jam"], {"Who": "9", "Day": "Mo"}),
        NamedQuestion(["jam"], {"Who": "007", "Day": "Mo"}),
        NamedQuestion(["egg"], {"Who": "9", "Day": "Tu"}),
        NamedQuestion([], {"Who": "5", "Day": "Mo"}),
    ]


def test_hints_are_ignored_where_the_file_lacks_their_columns(write, ask):
    hints = ReadSettings(key=("who", "day"), item="ware")
    assert ask(write("tea,jam\n"), KNOWN, hints) == [NamedQuestion(["tea", "jam"])]
    assert ask(write("id,items\nx,tea;jam\n"), KNOWN, hints) == [NamedQuestion(["tea", "jam"], {"id": "x"})]


def test_messages_name_the_options_of_prediction(write, ask):
    with pytest.raises(HypersetError, match=r"Set 'key=\[customer,date\]'"):
        ask(write("customer,date,item\n1,2024-01-01,tea\n1,2024-01-02,jam\n"))


@pytest.mark.parametrize(
    ("name", "head", "line"),
    [("a.csv", "", "tea,{}\n"), ("a.jsonl", "", '["tea", "{}"]\n'), ("a.csv", "order,item\n", "{},tea\n")],
)
def test_memory_does_not_grow_with_the_input(name, head, line, write, monkeypatch):
    for module in ("stream", "source_file"):
        monkeypatch.setattr(f"hyperset.io.formats.{module}.BLOCK", 2**14)

    def peak(count):
        path = write(head + "".join(line.format(f"{number:0200}") for number in range(count)), name)
        tracemalloc.start()
        try:
            assert sum(1 for _ in read_questions(path, ReadSettings(), KNOWN.__contains__)) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2100) * 1.3 > peak(7000)
