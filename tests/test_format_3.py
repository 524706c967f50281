"""What format 3 promises. The fixtures were recorded with its release, and are never recorded again."""

import csv
import shutil
from pathlib import Path

import pytest

import hyperset
from tests.cli.conftest import call  # noqa: F401
from tests.test_format_1 import assert_holds, read_json
from tests.test_format_2 import assert_goes_on, assert_recorded_answers

FIXTURES = Path(__file__).parent / "fixtures" / "format-3"


@pytest.fixture
def runs(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "runs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.hyperset")), ids=lambda path: path.stem)
def test_a_model_gives_its_recorded_answers(path, tmp_path):
    assert_recorded_answers(path, tmp_path)


def test_a_journal_is_read_with_its_model(tmp_path):
    for path in (FIXTURES / "shop.hyperset", FIXTURES / "served" / "shop.hyperset.journal"):
        shutil.copy(path, tmp_path)
    events = hyperset.load(tmp_path / "shop.hyperset")._trained.events
    last = events.dataset().named_events()[-1]
    assert len(events) == len(hyperset.load(FIXTURES / "shop.hyperset")._trained.events) + 2
    assert (set(last.members), last.owner, last.text) == ({"quince", "skis"}, "newcomer", "by post")
    assert (last.context, last.time, events.keys[-1]) == ('{"store":"west"}', 1_719_828_000, "j2")


def test_an_interrupted_run_goes_on_from_its_checkpoint(runs, call):  # noqa: F811
    assert_goes_on(Path("interrupted"), call)


def test_a_finished_run_and_its_exam_are_still_compared(runs, call):  # noqa: F811
    recorded = read_json(Path("finished/metrics.json"))["figures"]
    for command in (
        "predict checkpoint=finished input=finished/exam/questions.jsonl output=answers.jsonl",
        "evaluate exam=finished/exam answers=answers.jsonl name=again output=again",
        "compare runs=[finished,again] output=table.csv",
        "train resume=finished",
    ):
        done = call(*command.split())
        assert done.code == 0, done.err
    assert "than the plain rules on AUROC, mean" in done.out
    with Path("table.csv").open(encoding="utf-8-sig") as table:
        assert all(row["p"] for row in csv.DictReader(table) if row["method"] != "hybrid")
    assert_holds(recorded["auroc_mean"], read_json(Path("again/metrics.json"))["figures"]["auroc_mean"], "")
