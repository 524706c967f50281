import csv
import json
import re
import shlex
import statistics
import sys
from pathlib import Path

import pytest
import yaml
from hydra.errors import MissingConfigException

import hyperset
from hyperset.cli.failure import explain
from hyperset.sources.text_model import load_text_model
from tests.cli.conftest import metrics_of
from tests.families import QUICK, planted
from tests.report.offline_wandb import read_runs


def imports_of(run):
    return {line.rpartition("|")[2].strip() for line in run.err.splitlines()}


def test_a_run_leaves_its_files_and_a_command_that_works(quick, finish, tmp_path):
    odd = tmp_path / "données, (1)" / "my sets.csv"
    odd.parent.mkdir()
    odd.write_text(
        "".join(",".join(f"[bold]{name} ($x's)" for name in members) + "\n" for members in planted(200))
    )
    run = finish("-X", "importtime", "-m", "src.train", *quick, f"dataset.path={odd}")
    imported = imports_of(run)
    assert "pytorch_lightning" in imported and not imported & {"scipy.signal", "transformers", "wandb"}
    said = [line for line in run.err.splitlines() if not line.startswith("import time:")]
    assert run.code == 0 and "Trivial" in run.out and "[bold]" in run.out
    assert len(said) == 3  # what was read, why the encoder is on, and the progress bar
    assert list((tmp_path / "home").iterdir()) == []
    (folder,) = tmp_path.glob("outputs/expand/file/*")
    assert {"config.yaml", "metrics.json", "log.csv", "model.hyperset", "report.html"} < {
        p.name for p in folder.iterdir()
    }
    assert yaml.safe_load((folder / "config.yaml").read_text())["dataset"]["path"] == str(odd)
    assert len(list(csv.DictReader((folder / "log.csv").read_text().splitlines()))) == 2
    assert metrics_of(folder)["baselines"]["trivial"]["nsd"] == 1

    odd.unlink()
    words = shlex.split(run.out.splitlines()[-1])
    answer = finish("-X", "importtime", *words[1:], "output=answer.jsonl")
    assert answer.code == 0 and json.loads(Path("answer.jsonl").read_text())["unknown"] == []
    imported = imports_of(answer)
    assert "torch" in imported and not imported & {"pytorch_lightning", "wandb", "dgl", "torchmetrics"}


@pytest.mark.parametrize(
    "arguments", [["src.train", "--help"], ["src.train", "model.layers=x"], ["src.predict", "tpo=3"]]
)
def test_help_and_slips_do_not_load_torch(finish, arguments):
    imported = imports_of(finish("-X", "importtime", "-m", *arguments))
    assert "hydra" in imported and "torch" not in imported


@pytest.mark.parametrize("task", ["classify", "expand"])
def test_the_commands_and_the_python_api_give_the_same_answers(quick, call, task):
    assert call("train", *quick, f"task={task}", "hydra.run.dir=run").code == 0
    Path("asked.csv").write_text("a1,a2\nstranger,other\nb1\na1,a2\n")
    assert call("predict", "checkpoint=run", "input=asked.csv", "output=answers.jsonl").code == 0
    model = hyperset.fit(planted(200), task=task, options=QUICK)
    expected = (model.score if task == "classify" else model.complete)("asked.csv")
    assert [json.loads(line) for line in Path("answers.jsonl").read_text().splitlines()] == expected
    assert len(expected) == 4
    assert "a1, a2" in call("predict", "checkpoint=run/model.hyperset", "set=[a1,a2]").out


def test_predicts_options(quick, call, expander):
    expander.save("m")
    Path("stock.txt").write_text("a3\na4\nb1\n")
    call("predict", "checkpoint=m", "set=[a1]", "only=stock.txt", "never=[a4]", "exactly=1", "output=a.jsonl")
    assert {s["vertex"] for s in json.loads(Path("a.jsonl").read_text())["suggestions"]} == {"a3", "b1"}
    call("predict", "checkpoint=m", "discover=4", "size=3", "containing=[b2]", "output=d.jsonl")
    found = [json.loads(line) for line in Path("d.jsonl").read_text().splitlines()]
    assert found == expander.discover(4, size=3, containing=["b2"]) and len(found) == 4


def test_all_folds_give_a_mean_a_spread_and_a_wandb_run_each(quick, call, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "offline")
    run = call("train", *quick, "task=classify", "split.fold=all", "logger=wandb", "hydra.run.dir=run")
    metrics = metrics_of("run")
    values = [fold["figures"]["f1_uniform"] for fold in metrics["folds"]]
    assert len(values) == 5 and "±" in run.out and "Trivial 0.500" in run.out
    assert metrics["figures"]["f1_uniform"] == pytest.approx(statistics.mean(values))
    assert metrics["sd"]["f1_uniform"] == pytest.approx(statistics.stdev(values))
    boards = [board for fold in range(5) for board in read_runs(Path(f"run/fold-{fold}"))]
    assert [board["summary"]["f1_uniform"] for board in boards] == pytest.approx(values)
    assert len({board["id"] for board in boards}) == 5 and {board["group"] for board in boards} == {"run"}
    assert sum("val_loss" in row for row in boards[0]["history"]) == 2 and boards[0]["tables"]
    assert hyperset.load("run").figures["f1_uniform"] == pytest.approx(values[0])


def test_a_failed_job_loses_no_other_and_still_finishes_its_wandb_run(quick, call, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "offline")
    run = call(
        "train", "-m", *quick, "optim.learning_rate=1e30,0.01", "logger=wandb", "hydra.sweep.dir=sweep"
    )
    assert run.code == 1 and "Sweep of 2 jobs, 1 failed" in run.out and "Traceback" not in run.err
    assert (
        "nsd" in metrics_of("sweep/1")["figures"]
        and "The loss became" in Path("sweep/report.html").read_text()
    )
    assert [read_runs(Path(f"sweep/{job}"))[0]["exit_code"] for job in (0, 1)] == [1, 0]


def test_a_missing_extra_is_named_in_one_line_with_its_own_packages(monkeypatch):
    message = explain(MissingConfigException("Could not find it", "hydra/sweeper/optuna", ["basic"]))
    assert re.fullmatch(
        r".* `optuna` extra: pip install alembic 'hydra-optuna-sweeper\S+' 'sqlalchemy<2'", message
    )
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(
        hyperset.HypersetError, match=r"`text` extra: pip install 'sentence-transformers\S+'$"
    ):
        load_text_model("someone/some-model")


def test_optuna_gets_a_validation_figure(quick, call):
    pytest.importorskip("optuna")
    sweeper = ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "hydra.sweep.dir=sweep"]
    assert call("train", "-m", *quick, "optim.learning_rate=interval(0.001,0.02)", *sweeper).code == 0
    best = yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())["best_value"]
    assert best == pytest.approx(min(metrics_of(f"sweep/{job}")["validation"]["nsd"] for job in (0, 1)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train dataset=dawn", "There is no dataset 'dawn'"),
        ("train dataset=file", "dataset.path"),
        ("train dataset=file dataset.path=absent.csv", "absent.csv"),
        ("train dataset=file dataset.path=one.csv", "Too few sets"),
        ("train dataset=file dataset.path=empty.csv", "empty.csv"),
        ("train model.layer=3", "Did you mean model.layers?"),
        ("train model.layers=0", "at least 1"),
        ("train model.layers=1,2", "-m"),
        ("train split.fold=7", "choose from 0, 1, 2, 3, 4, all"),
        ("train model=gcn +model.encoder=false", "no parts to switch off"),
        ("train seed=(", "Cannot read the option"),
        ("train resume=nowhere", "no run to resume"),
        ("train resume=nowhere seed=2", "drop seed=2"),
        ("train hydra.run.dir=one.csv/run", "one.csv"),
        ("predict set=[a]", "checkpoint="),
        ("predict checkpoint=absent set=[a]", "no model at absent"),
        ("predict checkpoint=one.csv set=[a]", "no hyperset model"),
        ("predict checkpoint=m", "Give one of"),
        ("predict checkpoint=m input=absent.csv", "absent.csv"),
        ("predict checkpoint=m input=one.csv output=one.csv", "one.csv"),
        ("predict checkpoint=m set=[a] output=a.pdf", ".jsonl"),
        ("predict checkpoint=m set=[a] size=3", "discover="),
    ],
)
def test_a_mistake_gets_a_short_message_and_no_traceback(quick, call, expander, arguments, cause):
    Path("one.csv").write_text("a,b,c\n")
    Path("empty.csv").touch()
    expander.save("m")
    run = call(*arguments.split())
    message = run.err[run.err.index("Error: ") :]
    assert run.code == 1 and cause in message and len(message.splitlines()) <= 2
    assert Path("one.csv").read_text() == "a,b,c\n"


def test_a_multirun_over_several_devices_is_refused(quick, call):
    run = call("train", "-m", *quick, "trainer.devices=2", "seed=0,1")
    assert run.code == 1 and "cannot spread each job over devices" in run.err


def test_help_lists_groups_and_options(call):
    assert "readout: attention, gamma, maxmin, phi" in call("train", "--help").out
    text = call("predict", "--help").out
    assert "checkpoint: null" in text and "familyset" not in text


def test_a_sweep_ends_with_a_comparison_also_in_wandb(quick, call, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "offline")
    Path("mine/model").mkdir(parents=True)
    Path("mine/model/ours.yaml").write_text("name: ours\nlayer: {_target_: tests.nn.plugins.SumLayer}\n")
    paper = ["experiment=paper", "task=classify", "model.hide_targets=true", "logger=wandb"]
    run = call(
        "train", "-m", "--config-dir", "mine", *quick, *paper, "model=ours,nhp", "hydra.sweep.dir=sweep"
    )
    assert run.code == 0 and "paired test against ours" in " ".join(run.out.split()), run.err
    assert "F1, uniform" in Path("sweep/comparison.tex").read_text(encoding="utf-8")
    assert 'id="comparison"' in Path("sweep/report.html").read_text(encoding="utf-8")
    first, _, table = read_runs("sweep")
    assert {first["group"], table["group"]} == {"sweep"}
    assert [row[0] for row in table["tables"]["comparison"]["data"]][:3] == ["ours", "nhp", "Trivial"]
    assert first["config"]["optim"]["learning_rate"] == 0.02 and first["summary"]["parameters"] > 1000
    assert first["summary"]["low/f1_uniform"] <= first["summary"]["f1_uniform"] and "-ours-" in first["name"]
