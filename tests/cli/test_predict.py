"""`hyperset-predict` with owners, times and texts."""

import json
import sys
from itertools import count
from pathlib import Path

import hydra
import pytest

from hyperset.cli import CONF, predict
from hyperset.cli.arguments import plain_config
from hyperset.inference import completion
from tests.inference.log_models import LAST_TIME, LATER, SMALL, fit, log_model
from tests.inference.plugins import NameLength


@pytest.fixture
def ask(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ask(model, *arguments):
        model.save("model.hyperset")
        run = call("predict", "checkpoint=model.hyperset", "output=answers.jsonl", *arguments)
        if run.code:
            assert len(run.err.splitlines()) == 1 and not Path("answers.jsonl").exists()
            return run.err
        return [json.loads(line) for line in Path("answers.jsonl").read_text(encoding="utf-8").splitlines()]

    return ask


def test_with_a_set_the_context_is_values(ask):
    model, later = log_model(), LAST_TIME + 7200
    expected = model.complete([["fad3"]], owners=["u3"], texts=["for the чай"], times=[later], explain=1)
    assert (
        ask(model, "set=[fad3]", "owner=u3", 'text="for the чай"', f"time={later}", "explain=1") == expected
    )


def test_an_owner_or_a_text_alone_asks_for_a_whole_set(ask):
    model = log_model()
    assert ask(model, "owner=u3") == ask(model, "owner=u3", "set=[]") == model.complete([[]], owners=["u3"])
    assert ask(model, "text=咖啡") == model.complete([[]], texts=["咖啡"])
    assert ask(model, "set=[]") == model.complete([[]])


@pytest.mark.parametrize("words", ["007", "1e3", "true", "[a,b]", "it's 5, or {so}: \\", "${oc.env:HOME} x"])
def test_context_stays_text(ask, words, monkeypatch):
    seen = []
    monkeypatch.setattr(completion, "complete_sets", lambda _, questions, __: seen.extend(questions) or [])
    ask(log_model(), f"owner={words}", f"text={words}")
    assert [(question.owner, question.text) for question in seen] == [(words, words)]


def test_a_typed_time_is_read_as_time_format_says(ask):
    model = log_model()
    assert ask(model, "owner=u3", "time=02/01/2024", "time_format=day-first") == model.complete(
        [[]], owners=["u3"], times=["2024-01-02"]
    )


def test_with_a_file_the_context_is_columns(ask):
    model, table = log_model(), LATER[:8].assign(members=lambda rows: rows["members"].str[1:])
    table.to_json("same.jsonl", orient="records", lines=True)
    table.rename(columns={"owner": "who", "text": "2024"}).to_parquet("other.parquet")
    expected = model.complete(table)
    assert (
        ask(model, "input=same.jsonl")
        == ask(model, "input=other.parquet", "owner=who", "text=2024")
        == expected
    )


def test_a_classifier_explains(ask):
    judge = log_model("classify")
    expected = judge.score([["own1", "own2"]], owners=["u1"], explain=1)
    assert ask(judge, "set=[own1,own2]", "owner=u1", "explain=1") == expected
    assert len(expected[0]["least_fitting"]) == 1


def test_context_that_cannot_be_used_is_refused(ask, expander):
    Path("sets.csv").write_text("order,item,who\n1,a1,u1\n1,a2,u1\n")
    assert "does not read a question's owner" in ask(expander, "set=[a1]", "owner=u1")
    assert "does not read a question's owner" in ask(expander, "input=sets.csv", "owner=who")
    assert "does not read a question's time" in ask(expander, "set=[a1]", "time=2024-01-01")
    assert "text= does not go with discover=" in ask(log_model(), "discover=3", "text=tea")
    assert "no such column" in ask(log_model(), "input=sets.csv", "owner=buyer")
    assert "Give one of" in ask(log_model(), "time=2024-01-01")


def test_a_plugin_needs_trust(ask):
    model = fit(SMALL[:20], {"sources.length": {"_target_": NameLength, "scale": 1}})
    assert "'trust=[tests.inference.plugins.NameLength]'" in ask(model, "owner=u1")
    assert ask(model, "owner=u1", "trust=[tests.inference.plugins.NameLength]") == model.complete(
        [[]], owners=["u1"]
    )


@pytest.fixture
def answering(call, tmp_path, monkeypatch):
    """Run the command on given answers, each of which takes a second."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hyperset.io.progress.monotonic", count().__next__)
    monkeypatch.setattr("hyperset.cli.answering.locate_model", Path)

    def answering(answers, *arguments):
        monkeypatch.setattr(predict, "_answers", lambda *_: answers)
        return call("predict", "checkpoint=model", "set=[tea]", *arguments)

    return answering


def test_only_a_long_input_shows_progress(answering, monkeypatch):
    answers = [{"set": ["tea"]}] * 20
    assert answering(answers[:2], "output=a.csv").err == "Wrote 2 answers to a.csv\n"
    assert answering(answers).err == "Answered 3 so far, in 3 s\nAnswered 18 so far, in 18 s\n"
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    *_, last, wiped, end = answering(answers, "output=a.csv").err.split("\r")
    assert last.startswith("Answered 20 so far") and wiped == " " * len(last) and end.startswith("Wrote 20")


def test_an_unknown_owner_is_warned_of(answering):
    known = {"set": ["tea"], "owner": "u1", "time": 0, "unknown_owner": False}
    answers = [known, known | {"owner": "u11", "unknown_owner": True}]
    shown = answering(answers).out
    assert shown.count("(unknown owner)") == 1 and shown.count("time: 0") == 2
    warning = answering(answers, "output=a.csv").err.splitlines()[-1]
    assert warning == "Warning: 1 set had an owner that the model does not know, such as 'u11'."


def test_plain_options_are_read_as_hydra_reads_them():
    typed = [
        "set=[z]",
        'set=["a b",7,[c]]',
        'text="it\'s, \\"so\\""',
        "top=3",
        "novel=TRUE",
        "owner=",
        "time=null",
    ]
    with hydra.initialize_config_dir(CONF, version_base="1.3"):
        assert plain_config("predict", typed) == hydra.compose("predict", typed)
    for more in (
        "--cfg",
        "+top=1",
        "tpo=1",
        "hydra.verbose=true",
        "top=1,2",
        "top=[",
        "top",
        "text=${owner}",
    ):
        assert plain_config("predict", [*typed, more]) is None
