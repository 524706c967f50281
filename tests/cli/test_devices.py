import socket

import pytest
import torch

from tests.cli.conftest import metrics_of
from tests.report.offline_wandb import read_runs


def torchrun():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    return [
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]


@pytest.mark.parametrize(
    ("launcher", "options"),
    [
        (list, ["task=expand"]),
        (list, ["task=expand", "model=familyset", "task.selector=joint", "model.hide_targets=both"]),
        (torchrun, ["task=classify"]),
    ],
    ids=["proposal", "paper", "classify under torchrun"],
)
def test_two_processes_train_one_model(quick, finish, tmp_path, launcher, options):
    run = finish(
        *launcher(), "-m", "tests.cli.watched_train", *quick, *options, "trainer.devices=2", "logger=wandb"
    )
    assert run.code == 0, run.err
    first, second = (torch.load(f"rank-{rank}.pt") for rank in (0, 1))
    assert len(first["drawn"]) == len(second["drawn"]) >= 6
    assert all(mine != theirs for mine, theirs in zip(first["drawn"], second["drawn"], strict=True))
    if options == ["task=expand"]:
        assert {len(targets) for targets in first["drawn"]} == {12}  # half a batch
    torch.testing.assert_close(first["weights"], second["weights"], rtol=0, atol=0)

    (folder,) = tmp_path.glob("outputs/*/*/*")
    assert list(tmp_path.rglob("*.hyperset")) == [folder / "model.hyperset"]
    assert len(read_runs(tmp_path)) == 1 and run.out.count("Predict with") == 1
    (fold,) = metrics_of(folder)["folds"]
    if "model.hide_targets=both" not in options:
        assert fold["figures"] == pytest.approx(torch.load("measured-alone.pt"), abs=1e-9)
    assert sum(band["count"] for band in fold["by_size"]) == 40  # the test fifth, once


def test_a_joblib_sweep_ends_with_one_table(quick, finish):
    launcher = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweep.dir=sweep"]
    run = finish("-m", "src.train", "-m", *quick, "task=expand,classify", *launcher)
    assert run.code == 0 and run.out.count("Sweep of 2 jobs") == 1
    assert [metrics_of(f"sweep/{job}")["task"] for job in (0, 1)] == ["expand", "classify"]
