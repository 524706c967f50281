import os
import select
import socket

import pytest
from pytorch_lightning.loggers import WandbLogger

from hyperset.report.wandb_run import choose_mode, wandb_run
from tests.report.offline_wandb import read_run
from tests.report.records import awkward_record, empty_record, expand_record


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A user with no W&B account, whose server and proxies are one local socket that nothing may call."""
    for name in list(os.environ):
        if name.upper().startswith(("WANDB_", "XDG_", "NETRC")) or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    with socket.create_server(("127.0.0.1", 0)) as server:
        for name in ("WANDB_BASE_URL", "HTTP_PROXY", "HTTPS_PROXY"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{server.getsockname()[1]}")
        yield folder
        assert not select.select([server], [], [], 0)[0], "an offline run made a request"


def start(folder, name="fold-0"):
    config = {"seed": 0, "model": {"layers": 2}}
    return wandb_run(project="sets", entity=None, group="job", name=name, config=config, folder=folder)


def test_without_a_key_the_whole_run_is_recorded_offline_and_quietly(tmp_path, home, capfd):
    variables = {name for name in os.environ if name.startswith("WANDB_")}
    with start(tmp_path / "run") as run:
        assert isinstance(run.logger, WandbLogger)
        for step in range(400):  # enough to span several blocks of the file
            run.logger.log_metrics({"val_loss": step / 2}, step=step)
        run.log_record(expand_record())

    saved = read_run(tmp_path / "run")
    assert (saved["project"], saved["group"], saved["name"], saved["exit_code"]) == (
        "sets",
        "job",
        "fold-0",
        0,
    )
    assert saved["config"] == {"seed": 0, "model": {"layers": 2}}
    assert [row["val_loss"] for row in saved["history"] if "val_loss" in row] == [s / 2 for s in range(400)]
    expected = {"nsd": 0.7, "validation/nsd": 0.69, "validation/headline": 0.69, "trivial/nsd": 1.0}
    assert saved["summary"].items() >= expected.items()
    assert saved["tables"]["examples"]["columns"] == ["Answer", "Given", "Hidden", "Added"]
    assert saved["tables"]["examples"]["data"][0] == ["good", "butter, flour", "eggs, sugar", "eggs, sugar"]
    assert capfd.readouterr() == ("", "")
    assert not list(home.iterdir())
    assert {name for name in os.environ if name.startswith("WANDB_")} == variables


def test_a_failed_run_is_finished_and_the_next_is_separate(tmp_path):
    with pytest.raises(RuntimeError, match="diverged"), start(tmp_path / "0") as run:
        run.log_record(awkward_record())
        raise RuntimeError("diverged")
    with start(tmp_path / "1", "fold-1") as run:
        run.log_record(empty_record())

    failed, following = read_run(tmp_path / "0"), read_run(tmp_path / "1")
    assert (failed["exit_code"], following["exit_code"]) == (1, 0)
    assert failed["id"] != following["id"]
    assert "nsd" in failed["summary"]
    assert "nsd" not in following["summary"]


def test_under_an_agent_the_first_fold_is_its_run_and_the_next_is_new(tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_SWEEP_ID", "sweep1")
    monkeypatch.setenv("WANDB_RUN_ID", "trial1")
    for fold in "01":
        with start(tmp_path / fold) as run:
            run.log_record(empty_record())

    first, second = read_run(tmp_path / "0"), read_run(tmp_path / "1")
    assert (first["id"], first["sweep"]) == ("trial1", "sweep1")
    assert second["id"] != "trial1"
    assert second["group"] == first["group"]


def test_disabled_mode_records_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "disabled")
    with start(tmp_path / "run") as run:
        run.logger.log_metrics({"val_loss": 1.0}, step=0)
        run.log_record(expand_record())
    assert not list(tmp_path.rglob("*.wandb"))


@pytest.mark.parametrize(
    ("has_key", "asked", "offline", "mode"),
    [
        (False, "", None, "offline"),
        (False, "online", None, "offline"),
        (False, "", False, "offline"),
        (True, "", None, "online"),
        (True, "", True, "offline"),
        (True, "offline", None, "offline"),
        (True, "offline", False, "offline"),
        (True, "disabled", False, "disabled"),
    ],
)
def test_mode(monkeypatch, has_key, asked, offline, mode):
    monkeypatch.setenv("WANDB_API_KEY", "made-up" if has_key else "")
    monkeypatch.setenv("WANDB_MODE", asked)
    assert choose_mode(offline) == mode


def test_only_a_netrc_entry_for_the_server_counts_as_a_key(home):
    (home / ".netrc").write_text("machine example.invalid login user password made-up\n")
    assert choose_mode(None) == "offline"
    host = os.environ["WANDB_BASE_URL"].removeprefix("http://")
    (home / ".netrc").write_text(f"machine {host} login user password made-up\n")
    (home / ".netrc").chmod(0o600)
    assert choose_mode(None) == "online"
