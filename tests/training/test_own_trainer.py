"""The Lightning classes under a Trainer that is not ours."""

import csv
import sys
import threading
from pathlib import Path

import pytest
import pytorch_lightning as pl
import torch

import hyperset
from hyperset import ClassifyModule, ExpandModule, HypersetError, SetDataModule
from tests.families import planted

SETS = planted(200)
SMALL = {"optim.steps_per_epoch": 3, "optim.batch_size": 24}
MODULES = {"expand": ExpandModule, "classify": ClassifyModule}
HEADLINES = {"expand": "nsd", "classify": "auroc_mean"}
ASKED = [["a1", "a2"], ["b1", "c2", "c3"]]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


def quiet_trainer(**arguments):
    off = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
    return pl.Trainer(**off | {"enable_model_summary": False} | arguments)


def answers(model):
    return model.complete(ASKED) if model.task == "expand" else model.score(ASKED)


@pytest.fixture(scope="module", params=MODULES)
def fitted(request, tmp_path_factory):
    """With all of a Trainer's defaults."""
    task, folder = request.param, tmp_path_factory.mktemp("own")
    data, module = SetDataModule(SETS, task=task), MODULES[task](width=8, options=SMALL)
    trainer = pl.Trainer(max_epochs=2, default_root_dir=folder, logger=pl.loggers.CSVLogger(folder))
    trainer.fit(module, datamodule=data)
    return trainer, module, data, trainer.checkpoint_callback.best_model_path


def test_it_learns_what_fit_learns(fitted):
    _, module, data, _ = fitted
    options = SMALL | {"model.width": 8, "trainer.max_epochs": 2}
    ours, theirs = hyperset.fit(SETS, task=module.task_name, options=options), module.export(data)
    assert answers(theirs) == answers(ours) and theirs.figures == ours.figures


def test_every_stage_reports(fitted):
    trainer, module, data, _ = fitted
    headline = HEADLINES[module.task_name]
    with Path(trainer.logger.log_dir, "metrics.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["epoch"] for row in rows if row["train_loss"]] == ["0", "1"]
    (validation,) = quiet_trainer().validate(module, datamodule=data, verbose=False)
    assert validation[f"val_{headline}"] == pytest.approx(float(rows[1][f"val_{headline}"]))
    model = module.export(data)
    (test,) = quiet_trainer().test(module, datamodule=data, verbose=False)
    assert test == pytest.approx({f"test_{name}": value for name, value in model.figures.items()})

    given = [answer for batch in quiet_trainer().predict(module, datamodule=data) for answer in batch]
    wholes = {frozenset(answer["set"] + answer.get("missing", [])) for answer in given}
    tested = {frozenset(data.split.names[v] for v in members) for members in data.split.test.sets.to_lists()}
    assert wholes == {members for members in tested if len(members) > 2 or module.task_name == "classify"}
    assert answers(model)[0].keys() <= given[0].keys()


def test_a_checkpoint_gives_the_same_model_and_needs_the_same_data(fitted, tmp_path):
    _, module, data, path = fitted
    loaded = type(module).load_from_checkpoint(path)
    with pytest.raises(HypersetError, match="trained on other data"):
        loaded.export(SetDataModule(SETS[1:]))
    with pytest.raises(HypersetError, match="seed is 0 in the module and 1 in the data module"):
        loaded.export(SetDataModule(SETS, seed=1))
    loaded.export(SetDataModule(SETS)).save(tmp_path / "model.hyperset")
    assert answers(hyperset.load(tmp_path / "model.hyperset")) == answers(module.export(data))
    other = ClassifyModule if isinstance(module, ExpandModule) else ExpandModule
    with pytest.raises(HypersetError, match=f"load it with {type(module).__name__}"):
        other.load_from_checkpoint(path)


def test_training_goes_on_from_a_checkpoint_and_after_a_test(fitted):
    _, module, data, path = fitted
    again, trainer = type(module)(width=8, options=SMALL), quiet_trainer(max_epochs=3)
    trainer.fit(again, datamodule=data, ckpt_path=path, weights_only=True)
    assert trainer.global_step == 9
    trainer.test(again, datamodule=data, verbose=False)
    model = again.export(data)
    before = answers(model)
    trainer = quiet_trainer(max_steps=5, limit_val_batches=0)
    trainer.fit(again, datamodule=data)
    assert trainer.global_step == 5 and "train_loss" in trainer.callback_metrics
    assert answers(model) == before != answers(again.export(data))
    with pytest.raises(HypersetError, match=r"model\.width is 8 in the checkpoint and 4"):
        quiet_trainer().test(type(module)(width=4), datamodule=data, ckpt_path=path)


def test_a_checkpoint_imports_only_what_is_trusted(fitted, tmp_path, monkeypatch):
    _, module, _, path = fitted
    (tmp_path / "outside.py").write_text("class Sampler: ...\ndef make(*_): ...\n")
    monkeypatch.syspath_prepend(tmp_path)
    checkpoint, edited = torch.load(path, weights_only=True), tmp_path / "edited.ckpt"
    checkpoint["hyper_parameters"]["_instantiator"] = "outside.make"
    torch.save(checkpoint, edited)
    type(module).load_from_checkpoint(edited)
    torch.save(checkpoint | {"extra": threading.Thread}, edited)
    with pytest.raises(HypersetError, match="more than tensors and plain values"):
        type(module).load_from_checkpoint(edited)
    checkpoint["hyperset"]["settings"]["negatives"]["plugin"] = {"_target_": "outside.Sampler"}
    torch.save(checkpoint, edited)
    with pytest.raises(HypersetError, match=r"trust=\[outside.Sampler\]"):
        type(module).load_from_checkpoint(edited)
    assert "outside" not in sys.modules
    if module.task_name == "expand":  # a classifier's shape depends on its samplers
        loaded = ExpandModule.load_from_checkpoint(edited, trust=["outside.Sampler"])
        assert loaded.settings.negatives.plugin.target == "outside.Sampler"


@pytest.mark.parametrize("fails", [False, True])
def test_no_thread_is_left_behind(fails):
    def step(*_):
        assert any("prefetcher" in thread.name for thread in threading.enumerate())
        if fails:
            raise ZeroDivisionError

    before = set(threading.enumerate())
    trainer = quiet_trainer(max_steps=2, callbacks=[pl.callbacks.LambdaCallback(on_train_batch_end=step)])
    try:
        trainer.fit(ExpandModule(options=SMALL), datamodule=SetDataModule(SETS))
    except ZeroDivisionError:
        assert fails
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"task": "classify"}, {}, "task.name is 'expand' in the module and 'classify' in the data module"),
        ({"split": "all"}, {}, "keeps no sets back"),
        ({}, {"split.fold": "all"}, "learns one fold"),
        ({}, {"model.hide_targets": "both"}, "trains two modules"),
        ({"labels": ["x"] * len(SETS)}, {}, "Labels train a classifier"),
    ],
)
def test_mistakes_are_named(data, options, message):
    with pytest.raises(HypersetError, match=message):
        quiet_trainer().test(ExpandModule(options=options), datamodule=SetDataModule(SETS, **data))
