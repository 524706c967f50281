"""Lightning's Trainer as the command sets it up: plug-ins, clusters and refusals."""

import csv
import json
import shlex
import sys
from pathlib import Path

import pytest
import torch

import hyperset
from hyperset.cli.job import _example
from hyperset.report.record import RunRecord

SLURM = {"NTASKS": 1, "JOB_ID": 4242, "JOB_NAME": "job", "PROCID": 0, "LOCALID": 0, "NODEID": 0}
PLUGINS = """
from pathlib import Path
import pytorch_lightning as pl
import hyperset
from tests.nn.plugins import MaxPool, SumLayer

class Shifted:
    def __init__(self, graph, names, most):
        self.count, self.most = graph.num_vertices, most
    def propose(self, like, rng):
        shifts = rng.integers(self.most, size=len(like.members))
        return like.with_members((like.members + shifts) % self.count)

class Even(hyperset.Source):
    vertex_columns = {"even": None}
    def describe(self, query, vertices):
        return {"even": 1.0 - vertices.members % 2}

class StopOnce(pl.Callback):
    def on_train_epoch_start(self, trainer, module):
        if trainer.current_epoch == 1 and trainer.ckpt_path is None:
            raise KeyboardInterrupt

class Names(pl.loggers.Logger):
    name, version = "names", 0
    def __init__(self, path):
        self.path = Path(path)
    def log_hyperparams(self, params): ...
    def log_metrics(self, metrics, step=None):
        self.path.write_text(" ".join(metrics))
"""


@pytest.fixture
def package(quick, tmp_path, monkeypatch):
    Path("their_package.py").write_text(PLUGINS)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("their_package", None)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_run_with_plugins_resumes_only_with_trust(quick, call, package):
    Path("mine/logger").mkdir(parents=True)
    Path("mine/logger/own.yaml").write_text("_target_: their_package.Names\npath: names.txt\n")
    plugins = ["logger=own", "+callbacks.stop._target_=their_package.StopOnce"]
    stopped = call("train", "--config-dir", "mine", *quick, *plugins, "hydra.run.dir=run")
    assert stopped.code == 130 and "val_nsd" in Path("names.txt").read_text()
    assert hyperset.load("run").task == "expand"  # answering needs neither

    del sys.modules["their_package"]
    refused = call("train", "resume=run")
    assert refused.code == 1 and "trust=[their_package." in refused.err and "their_package" not in sys.modules
    assert call("train", *shlex.split(stopped.err.splitlines()[-1])[1:]).code == 0
    assert [row["epoch"] for row in rows("run/log.csv")] == ["0", "1"]


def test_every_part_plugs_in_by_a_file_of_its_target_and_arguments(quick, call, package):
    files = {
        "set_function": "_target_: their_package.MaxPool\ndropout: 0.1",
        "layer": "_target_: their_package.SumLayer",
        "negatives": "_target_: their_package.Shifted\nmost: 30",
    }
    for group, text in files.items():
        Path("mine", group).mkdir(parents=True)
        Path("mine", group, "own.yaml").write_text(text)
    chosen = [*(f"{group}=own" for group in files), "+sources.even._target_=their_package.Even"]
    run = call("train", "--config-dir", "mine", *quick, "task=classify", *chosen, "hydra.run.dir=run")
    assert run.code == 0, run.err
    assert "auroc_own" in json.loads(Path("run/metrics.json").read_text())["figures"]
    refusal = call("predict", "checkpoint=run", "set=[a1,a2]").err
    assert all(name in refusal for name in ("MaxPool", "SumLayer", "Even")) and "Shifted" not in refusal
    answer = call("predict", *shlex.split(run.out.splitlines()[-1])[1:])
    assert answer.code == 0, answer.err


def test_lightnings_own_callbacks_and_profiler_can_be_named(quick, call):
    options = [
        "+callbacks.lr._target_=pytorch_lightning.callbacks.LearningRateMonitor",
        "+callbacks.keep._target_=pytorch_lightning.callbacks.ModelCheckpoint",
        "+trainer.profiler={_target_:pytorch_lightning.profilers.SimpleProfiler,filename:times}",
        "trainer.log_every_n_steps=1",
    ]
    assert call("train", *quick, *options, "hydra.run.dir=run").code == 0
    logs = Path("run/lightning_logs/version_0")
    assert any(name.startswith("lr-") for name in rows(logs / "metrics.csv")[0])
    assert (logs / "fit-times.txt").exists()
    assert hyperset.ExpandModule.load_from_checkpoint(*logs.glob("checkpoints/*")).settings.model.width == 8
    assert hyperset.load("run").task == "expand"


@pytest.mark.parametrize(
    "variables",
    [
        {"RANK": 1},
        {f"SLURM_{name}": value for name, value in (SLURM | {"NTASKS": 4, "PROCID": 1}).items()},
    ],
    ids=["a rank", "one of SLURM's tasks"],
)
def test_a_run_on_one_device_ignores_the_cluster_and_its_checkpoints(quick, call, monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    Path("run").mkdir()
    for folder in (".", "run"):
        torch.save({}, f"{folder}/hpc_ckpt_1.ckpt")
    assert call("train", *quick, "trainer.devices=auto", "hydra.run.dir=run").code == 0
    assert len(rows("run/log.csv")) == 2


def test_slurm_tasks_that_do_not_match_the_devices_get_one_line(quick, call, monkeypatch):
    for name, value in (SLURM | {"NTASKS_PER_NODE": 1}).items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    run = call("train", *quick, "trainer.devices=2")
    assert run.code == 1 and "ntasks-per-node=1" in run.err.splitlines()[-1]


def test_paths_mean_what_was_typed_when_hydra_changes_folder(quick, call, package):
    logger = ["+logger._target_=their_package.Names", "+logger.path=names.txt"]
    run = call("train", *quick, *logger, "split=time", "hydra.job.chdir=true", "hydra.run.dir=run")
    assert run.code == 0 and "checkpoint=run" in run.out and "goes by file order" in run.err
    assert Path("run/names.txt").exists()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("trainer.precision=bf16-mixed", "32 bits"),
        ("trainer.strategy=ddp_spawn", "Use ddp"),
        ("trainer.gradient_clip_val=1", "steps its two optimisers itself"),
        ("trainer.max_epoch=1", "Did you mean trainer.max_epochs?"),
        ("trainer.devices=0", "Lightning refused"),
        ("logger.name=tensorboard", "choose from csv, wandb"),
        ("+callbacks.x._target_=absent.Thing", "Cannot import absent.Thing"),
        ("+callbacks.x._target_=pathlib.Path", "is no Callback"),
        ("+callbacks.x={_target_:pytorch_lightning.callbacks.Timer,interval:never}", "for callbacks.x"),
    ],
)
def test_a_refusal_gives_its_reason_and_nothing_else(quick, call, option, cause):
    run = call("train", *quick, option)
    assert run.code == 1 and cause in run.err.splitlines()[-1] and "Error executing job" not in run.err


def test_a_run_with_a_query_resumes_only_when_it_is_given_again(quick, call):
    lines = Path("sets.csv").read_text().splitlines()
    rows = [f"{number},{name}" for number, line in enumerate(lines) for name in line.split(",")]
    Path("sets.csv").write_text("\n".join(["basket,first", *rows]))
    query = "dataset.query=SELECT basket, first AS item FROM sets WHERE first <> 'a1'"
    assert call("train", *quick, query, "task=classify", "split=all", "hydra.run.dir=run").code == 0
    refused = call("train", "resume=run")
    assert refused.code == 1 and "never run unless you give it again" in refused.err
    assert call("train", "resume=run", shlex.split(refused.err.partition(", add ")[2])[0]).code == 0
    updated = call("update", "checkpoint=run", "input=sets.csv", query.removeprefix("dataset."), "output=run")
    assert "Added 0 sets" in updated.err + updated.out


def test_a_damaged_or_newer_run_is_not_resumed(quick, call):
    Path("run").mkdir()
    Path("run/config.yaml").write_text("model: {}")
    Path("run/run.json").write_text(json.dumps({"version": 99, "data": ""}))
    assert "newer hyperset" in call("train", "resume=run").err
    Path("run/config.yaml").write_text("model: {")
    assert "config.yaml is damaged" in call("train", "resume=run").err


def test_the_printed_question_has_its_context():
    record = RunRecord("expand", "file", "hybrid", 0, "test", "nsd", {}, {}, {})
    record.examples = [{"set": ["a"]}, {"set": [], "owner": "c17", "text": "for the\noffice"}]
    assert _example(record) == {"set": [], "owner": "c17", "text": "for the office"}
