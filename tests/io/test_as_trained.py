"""Questions and updates that could be read in two ways are read as the training file was."""

from dataclasses import replace

import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from, read_update
from hyperset.settings.dataset import READINGS_OFF, DatasetSettings, ReadSettings
from tests.families import planted

SETS = planted(60, groups=2, group_size=8)
FOODS = ["tea", "jam", "egg", "rye", "fig", "oat", "ham"]
TRIPLES = [[FOODS[(row + step) % 7] for step in (0, 1 + row % 2, 3 + row % 3)] for row in range(42)]
LINES = "".join(",".join(members[: 2 + row % 2]) + "\n" for row, members in enumerate(TRIPLES))
WIDE = "id,first,second,third\n" + "".join(f"{row},{','.join(names)}\n" for row, names in enumerate(TRIPLES))
LONG = "order,item\n" + "".join(f"{row},{name}\n" for row, members in enumerate(TRIPLES) for name in members)
LISTS = "id,items\n" + "".join(f"{row},{';'.join(members)}\n" for row, members in enumerate(SETS))
FILMS = "".join(f"{row}::Film {row}::{'|'.join(members)}\n" for row, members in enumerate(SETS))


@pytest.fixture
def both(write, ask, named):
    """The sets of a file as an update and as questions, for a model of the training file."""

    def both(training, text, **options):
        trained = dataset_from(write(training, "training.txt"), DatasetSettings())
        hints, path = replace(DatasetSettings(**trained.reading), **options), write(text, "new.txt")
        yield lambda: named(read_update(path, ReadSettings(), hints, set(trained.names).__contains__))
        yield lambda: [set(question.members) for question in ask(path, trained.names, hints)]

    return both


@pytest.mark.parametrize(
    ("training", "text", "sets"),
    [
        (LINES, "quince,tea,jam\n" * 30, [{"quince", "tea", "jam"}] * 30),
        (LINES, "sku9,tea\nsku9,jam\n" * 4, [{"sku9", "tea"}, {"sku9", "jam"}] * 4),
        (LINES, "yuzu,lime\nkiwi,lime\n" * 4, [{"yuzu", "lime"}, {"kiwi", "lime"}] * 4),
        (LINES, "salt;fine,kiwi\n", [{"salt;fine", "kiwi"}]),
        (
            WIDE,
            "id,first,second,third\n1,tea,jam,egg\n2,rye,tea,new\n",
            [{"tea", "jam", "egg"}, {"rye", "tea", "new"}],
        ),
        (LONG, 'order,item\n1,"a, b"\n1,"c, d, e"\n', [{"a, b", "c, d, e"}]),
        (LISTS, "id,items\n1,a1;a2\n1,a3;a4;a5\n", [{"a1", "a2"}, {"a3", "a4", "a5"}]),
        (FILMS, "71::X::a1|a2\n72::Y::a3\n73::Z::b1|b2\n", [{"a1", "a2"}, {"a3"}, {"b1", "b2"}]),
    ],
    ids=["new name", "new code", "all new", "delimiter", "wide", "long", "list", "no header"],
)
def test_the_training_file_settles_a_doubt(training, text, sets, both):
    for read in both(training, text):
        assert read() == sets


@pytest.mark.parametrize(
    ("training", "text", "options"),
    [
        (LINES, "T1,tea\nT1,jam\nT2,tea\nT3,egg\n", {}),
        (LINES, "0,1,1,0\n1,0,0,1\n" * 8, {}),
        (LINES, "id,left,right\n1,tea,red\n2,jam,blue\n3,egg,red\n", {}),
        (LONG, "quince,tea,jam\n" * 30, {}),
        (LINES, "quince,tea,jam\n" * 30, READINGS_OFF),
    ],
    ids=["keys", "flags", "other columns", "other layout", "format 1"],
)
def test_a_file_unlike_the_training_file_is_still_refused(training, text, options, both):
    for read in both(training, text, **options):
        with pytest.raises(HypersetError, match=r"Set |Add |Name "):
            read()
