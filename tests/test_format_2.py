"""What format 2 promises. The fixtures were recorded with its release, and are never recorded again."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pytorch_lightning as pl
import torch
from torch.optim.optimizer import register_optimizer_step_pre_hook

import hyperset
from hyperset.core.dataset import Dataset
from hyperset.core.fingerprint import fingerprint
from hyperset.core.sets import Sets
from hyperset.io import load_dataset
from hyperset.settings.resolve import resolve
from hyperset.store.upgrade import upgrade_options
from hyperset.training.run_folder import RunFolder
from tests.cli.conftest import call  # noqa: F401
from tests.test_format_1 import assert_holds, assert_same_result, flattened, log_rows, read_json

FIXTURES = Path(__file__).parent / "fixtures" / "format-2"


def assert_recorded_answers(path, folder):
    """As it was recorded, and once it has been saved again."""
    recorded = read_json(path.with_suffix(".json"))
    hyperset.load(path).save(folder / "model.hyperset")
    for model in map(hyperset.load, (path, folder)):
        for attribute, value in recorded["properties"].items():
            assert_holds(value, getattr(model, attribute), attribute)
        for made in recorded["calls"]:
            if made["method"] == "add" and made["result"]["conflicting"]:  # which then left only those out
                with pytest.raises(hyperset.HypersetError, match="e7"):
                    model.add(**made["arguments"])
                assert model.add({"k1": made["arguments"]["sets"]["k1"]})["added"] == made["result"]["added"]
            else:
                assert_same_result(model, path.stem, made)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.hyperset")), ids=lambda path: path.stem)
def test_a_model_gives_its_recorded_answers(path, tmp_path):
    assert_recorded_answers(path, tmp_path)


def test_an_earlier_run_reads_its_data_without_the_later_guesses(tmp_path):
    (path := tmp_path / "orders.csv").write_text("order,date,item\n1.0,20240101,tea\n1.0,20240101,jam\n")
    then = Dataset(["tea", "jam"], Sets.from_lists([[0, 1]]), times=np.array([20240101.0]), keys=["1.0"])
    (tmp_path / "run.json").write_text(json.dumps({"version": 2, "data": fingerprint(then)}))
    settings = resolve({"dataset": {"name": "file", "path": str(path)}}).settings
    readings = RunFolder(tmp_path, [0]).first_readings(settings.dataset)
    assert load_dataset(replace(settings.dataset, **readings)).keys == ["1.0"]
    assert readings["time_format"] == "numbers"


def test_an_interrupted_run_goes_on_from_its_checkpoint(call, tmp_path, monkeypatch):  # noqa: F811
    shutil.copytree(FIXTURES / "interrupted", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert_goes_on(Path("run"), call)


def assert_goes_on(run, call):  # noqa: F811
    weights = []
    saved, first_epoch = torch.load(run / "last.ckpt", weights_only=True)["state_dict"], log_rows(run)[0]
    assert hyperset.load(run).task == "expand"

    def note_weights(optimizer, *_):
        weights.append(flattened(p for group in optimizer.param_groups for p in group["params"]))

    with register_optimizer_step_pre_hook(note_weights):
        resumed = call("train", f"resume={run}")
    assert resumed.code == 0, resumed.err
    # By value, since a later release may name or arrange its parameters differently.
    assert np.isin(weights[0][weights[0] != 0], flattened(saved.values())).mean() > 0.95
    assert len(log_rows(run)) == 3 and first_epoch.items() <= log_rows(run)[0].items()
    assert (run / "report.html").exists() and not list(run.glob("*.ckpt"))
    assert hyperset.load(run).complete([[]], owners=["u3"])[0]["suggestions"][0]["vertex"] == "own3"


@pytest.mark.filterwarnings("ignore")
def test_a_trainer_of_ones_own_runs_a_checkpoint_as_it_was_trained():
    path = FIXTURES / "interrupted" / "run" / "last.ckpt"
    options = upgrade_options(torch.load(path, weights_only=True)["hyperset"]["settings"], 2)
    data = hyperset.SetDataModule(
        FIXTURES / "interrupted" / "orders.csv", options={"dataset": options["dataset"]}
    )
    loaded, built = hyperset.ExpandModule.load_from_checkpoint(path), hyperset.ExpandModule(options=options)
    pl.Trainer(logger=False, enable_progress_bar=False).validate(
        built, datamodule=data, ckpt_path=path, verbose=False
    )
    models = [module.export(data) for module in (built, loaded)]
    assert models[0].complete([[]], owners=["u3"]) == models[1].complete([[]], owners=["u3"])
    assert models[0]._trained.sources.running["names"] == 1 and not built.settings.constants.lags
