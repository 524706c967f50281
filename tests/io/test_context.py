import json
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.names import KEY_JOINT
from hyperset.io import dataset_from, read_time, read_update
from hyperset.settings.dataset import READINGS_OFF, DatasetSettings, ReadSettings

MARCH_4 = datetime(2024, 3, 4, tzinfo=UTC).timestamp()
DAY = 86400
NAMED = DatasetSettings(owner="who", time="when", text="note")
HINTS = replace(NAMED, key=("id",), item="items", time_format="day-first")
KNOWN = ("tea", "jam", "egg")
LOGS = {
    "long": "id,who,when,note,item\na,c1,2024-03-04,hot,tea\nb,,,,egg\na,c1,2024-03-05,hot,jam\n",
    "list": "id,who,when,note,items\na,c1,2024-03-04T01:00+01:00,hot,tea;jam\nb,,,,egg\n",
    "lines": "id,who,when,note,item1,item2\na,c1,2024-03-04,hot,tea,jam\nb,,,,egg\n",
    "onehot": "id,who,when,note,tea,jam,egg\na,c1,2024-03-04,hot,1,1,0\nb,,,,0,0,1\n",
}


@pytest.mark.parametrize("layout", LOGS)
def test_every_layout_gives_its_context(layout, write, named, ask):
    path = write(LOGS[layout])
    dataset = dataset_from(path, NAMED)
    assert named(dataset) == [{"tea", "jam"}, {"egg"}]
    assert (dataset.keys, dataset.owners, dataset.texts) == (["a", "b"], ["c1", None], ["hot", None])
    np.testing.assert_array_equal(dataset.times, [MARCH_4, np.nan])
    assert "skips" not in dataset.description
    assert ask(path, KNOWN, replace(NAMED, **dataset.reading)) == [
        NamedQuestion(["tea", "jam"], {"id": "a"}, "c1", MARCH_4, "hot"),
        NamedQuestion(["egg"], {"id": "b"}),
    ]


def test_an_owner_and_a_text_are_suggested_but_not_used(write):
    path = write("order,customer,date,note,item\n1,c1,13/03/2024,hot,tea\n1,c1,13/03/2024,hot,jam\n")
    dataset = dataset_from(path, DatasetSettings())
    assert dataset.owners is dataset.texts is None
    assert "dataset.owner=customer dataset.text=note" in dataset.description
    assert dataset.reading == {
        "delimiter": "comma",
        "layout": "long",
        "key": ("order",),
        "item": "item",
        "time": "date",
        "time_format": "day-first",
        "plain_ids": True,
        "drop_placeholders": True,
    }


def test_without_a_key_a_set_is_what_an_owner_had_at_one_time(write):
    path = write("who,when,item\nc1,1,tea\nc1,2,tea\nc1,1,jam\n")
    dataset = dataset_from(path, DatasetSettings(owner="who", time="when"))
    assert dataset.keys == [f"c1{KEY_JOINT}1", f"c1{KEY_JOINT}2"]


@pytest.mark.parametrize("text", [",items\n0,a;b\n1,c;d\n", "customer,items\nx,\"['a']\"\nx,\"['c']\"\n"])
def test_row_numbers_and_repeated_values_are_no_keys(text, write):
    assert dataset_from(write(text), DatasetSettings()).keys is None


def test_a_set_has_one_owner_and_all_its_texts(write):
    path = write("id,who,note,item\n1,c1,hot,tea\n1,c2,red,jam\n")
    assert dataset_from(path, DatasetSettings(key=("id",), text="note")).texts == ["hot red"]
    with pytest.raises(HypersetError, match="line 3 has the owner 'c2'"):
        dataset_from(path, DatasetSettings(key=("id",), owner="who"))


@pytest.mark.parametrize(
    ("text", "questions"),
    [
        ("id,items,who\nq,,c1\n", [NamedQuestion([], {"id": "q"}, "c1")]),
        ("items,who\n,c1\n,c1\n", [NamedQuestion([], None, "c1")] * 2),
        (json.dumps({"id": "q", "items": [], "who": 7}), [NamedQuestion([], {"id": "q"}, "7")]),
        ("who,when\nc1,04/03/2024\n", [NamedQuestion([], None, "c1", MARCH_4)]),
        (
            "who,when\nc1,03/04/2024\nc1,03/14/2024\n",
            [NamedQuestion([], None, "c1", MARCH_4 + n * DAY) for n in (0, 10)],
        ),
        (
            'note\ntea for two; hot\n"a, b"\n',
            [NamedQuestion([], text="tea for two; hot"), NamedQuestion([], text="a, b")],
        ),
        ("who,items\nc1,tea\nc1,jam\n", [NamedQuestion(["tea", "jam"], {"who": "c1"}, "c1")]),
    ],
)
def test_questions_may_have_little_but_context(text, questions, write, ask):
    assert ask(write(text, "questions.txt"), KNOWN, HINTS) == questions


def test_a_named_column_must_be_there(write, ask):
    with pytest.raises(HypersetError, match=r"owner=buyer: .* no such column"):
        ask(write("id,items\nq,tea\n"), KNOWN, HINTS, owner="buyer")


def test_a_value_is_not_taken_for_a_columns_name(write, ask):
    with pytest.raises(HypersetError, match=r"owner=u1: .* Its columns are order, item, who"):
        ask(write("order,item,who\n1,tea,u1\n1,jam,u1\n"), KNOWN, owner="u1")


def test_an_unreadable_time_stops_only_a_model_that_uses_it(write, ask):
    path = write("id,items,when\nq,tea,soon\n")
    assert ask(path, KNOWN, replace(HINTS, **READINGS_OFF)) == [NamedQuestion(["tea"], {"id": "q"})]
    with pytest.raises(HypersetError, match="line 2: the time 'soon'"):
        ask(path, KNOWN, HINTS)


@pytest.mark.parametrize(
    "value",
    [
        "04/03/2024",
        "2024-03-04T02:00:00+02:00",
        "Sun, 3 Mar 2024 16:00:00 PST",
        20240304,
        MARCH_4,
        date(2024, 3, 4),
        pd.Timestamp("2024-03-04 01:00", tz="Europe/Paris"),
        np.datetime64("2024-03-04", "ns"),
    ],
)
def test_one_time_is_read_like_the_training_file(value):
    assert read_time(value, HINTS) == read_time(value, replace(HINTS, time_format="%d/%m/%Y")) == MARCH_4


def test_times_that_are_empty_or_of_another_kind():
    assert [read_time(value, HINTS) for value in (None, "", pd.NaT, np.nan)] == [None] * 4
    assert read_time(7, DatasetSettings(time_format="numbers")) == 7
    with pytest.raises(HypersetError, match="not a number"):
        read_time("2024-03-04", DatasetSettings(time_format="numbers"))


def test_an_update_may_be_tiny_or_empty(write, named):
    def update(text):
        return read_update(write(text), ReadSettings(), HINTS, KNOWN.__contains__)

    dataset = update("id,who,when,items\nz,c9,04/03/2024,rye\n")
    assert (named(dataset), dataset.keys, dataset.owners) == ([{"rye"}], ["z"], ["c9"])
    assert dataset.times.tolist() == [MARCH_4]
    assert len(update("").sets) == len(update("id,who,when,items\n").sets) == 0


@pytest.mark.parametrize(
    ("training", "later", "sets"),
    [
        ("who,items\nc1,tea;jam\nc1,egg\n", "who,items\nc1,new thing\nc1,jam\n", [{"new thing"}, {"jam"}]),
        ("who,items\nc1,tea;jam\nc1,egg\n", 'who,items\nc1,"Curie, M"\n', [{"Curie, M"}]),
        ("who,items\nc1,\"['tea', 'jam']\"\n", "who,items\nc1,new thing\n", [{"new thing"}]),
        ("id,who,item\n1,c1,tea\n1,c1,jam\n", 'id,who,item\n2,c1,"Curie, M"\n', [{"Curie, M"}]),
    ],
)
def test_a_few_new_rows_have_the_training_files_layout(training, later, sets, write, named):
    settings = DatasetSettings(owner="who")
    hints = replace(settings, **dataset_from(write(training), settings).reading)
    assert named(read_update(write(later), ReadSettings(), hints, KNOWN.__contains__)) == sets
