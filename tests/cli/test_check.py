import csv
import json
from itertools import count
from pathlib import Path

import pytest
from openpyxl import load_workbook

import hyperset
from tests.inference.log_models import HELD, LATER, log_model
from tests.inference.test_checking import FULL, gain
from tests.logs import planted_log
from tests.serve.support import approximately

ASKED = ("checkpoint=model.hyperset", "owner=u1", "text=something for the garden")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log_model().save("model.hyperset")


def write(rows):
    rows.to_json("sets.jsonl", orient="records", lines=True)
    return "input=sets.jsonl"


def test_only_an_alert_with_fail_gives_a_status_of_its_own(call):
    odd, sound = "set=[own1,about2,fad3,own7]", "set=[own1,about2,fad3]"
    runs = [
        call("check", *ASKED, *more)
        for more in ([odd, "fail=true", "explain=1"], [odd], [sound, "fail=true"])
    ]
    assert [(run.code, "YES" in run.out, run.err) for run in runs] == [
        (3, True, ""),
        (0, True, ""),
        (0, False, ""),
    ]
    assert "in none of this owner's last" in runs[0].out


def test_a_file_gets_pythons_answers_in_every_format(call):
    rows = gain(FULL[:20])[0]
    for suffix in ("jsonl", "csv", "xlsx"):
        run = call(
            "check",
            "checkpoint=model.hyperset",
            write(rows),
            f"output=doubts.{suffix}",
            "explain=1",
            "fail=true",
        )
        assert run.code == 3 and "20 alerts in 20 sets" in run.err
    answers = log_model().check(rows, explain=1)
    assert list(map(json.loads, Path("doubts.jsonl").read_text().splitlines())) == approximately(answers)
    header, *sheet = load_workbook("doubts.xlsx").active.values
    with Path("doubts.csv").open(encoding="utf-8-sig") as file:
        tables = [list(csv.DictReader(file)), [dict(zip(header, row, strict=True)) for row in sheet]]
    for table in tables:
        for row, answer in zip(table, answers, strict=True):
            assert (row["id"], row["misplaced 1"]) == (answer["key"]["id"], answer["misplaced"][0]["vertex"])
            assert float(row["missing score 2"]) == pytest.approx(answer["missing"][1]["score"], rel=1e-3)
            assert row["misplaced reasons 1"] == " | ".join(answer["misplaced"][0]["reasons"])


def test_an_audit_shows_progress_and_writes_the_most_doubtful(call, monkeypatch):
    monkeypatch.setattr("hyperset.io.progress.monotonic", count(step=20).__next__)
    run = call("check", "checkpoint=model.hyperset", "audit=7", "find=missing", "output=doubts.jsonl")
    assert run.code == 0 and f"Judged 512 of {len(HELD):,} sets" in run.err
    written = list(map(json.loads, Path("doubts.jsonl").read_text().splitlines()))
    assert written == approximately(log_model().audit(7, "missing"))


def test_an_update_brings_the_alarm_up_to_date(call):
    assert "came long after" in call("check", "checkpoint=model.hyperset", write(LATER[-5:])).err
    later = planted_log(2000)[1100:1750]
    assert call("update", "checkpoint=model.hyperset", write(later), "output=model.hyperset").code == 0
    assert hyperset.load("model.hyperset")._trained.alarm.events == len(HELD) + 600
    assert "came long after" not in call("check", "checkpoint=model.hyperset", write(LATER[-5:])).err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Give one of input="),
        (["set=[a]", "audit=3"], "Give one of input="),
        (["set=[a]", "find=missing"], "find= goes with audit="),
        (["audit=all"], "say how many sets"),
        (["audit=3", "owner=u1"], "owner= does not go with audit="),
        (["audit=3", "key=[id]"], "key= does not go with audit="),
        (["set=[a]", "false_alarms=2"], "give a share"),
        (["set=[a]", "fail=maybe"], "true or false"),
        (["set=[a]", "checkpoint=judge.hyperset", "fail=true"], "not trained to check sets"),
    ],
)
def test_mistakes_are_named_in_one_line(call, arguments, cause):
    log_model("classify").save("judge.hyperset")
    run = call("check", "checkpoint=model.hyperset", *arguments)
    assert run.code == 1 and cause in run.err and run.err.count("\n") == 1
