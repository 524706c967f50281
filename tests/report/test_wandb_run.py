import os
import select
import socket
from dataclasses import asdict, replace
from pathlib import Path

import pytest
import wandb
import yaml
from click.testing import CliRunner
from pytorch_lightning.loggers import WandbLogger
from wandb.cli.cli import cli

from hyperset import HypersetError
from hyperset.core.dataset import Dataset
from hyperset.core.sets import Sets
from hyperset.report import wandb_content
from hyperset.report.wandb_run import WandbOptions, choose_mode, options_for, wandb_run
from hyperset.settings.resolve import resolve
from tests.report.mock_wandb import KEY, isolate
from tests.report.offline_wandb import read_run
from tests.report.records import (
    FOODS,
    OWNER,
    TEXT,
    awkward_record,
    checking_record,
    classify_record,
    empty_record,
    expand_record,
    log_record,
)

PAIR = Dataset(["tea", "jam"], Sets.from_lists([[0, 1]]))


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """A user with no W&B account, whose server and proxies are one local socket that nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield isolate(monkeypatch, tmp_path, server.getsockname()[1])
        assert not select.select([server], [], [], 0)[0], "an offline run made a request"


def start(folder, name="fold-0", **options):
    config = {"seed": 0, "model": {"layers": 2}}
    return wandb_run(
        options={"project": "sets", "examples": True, **options},
        group="job",
        name=name,
        config=config,
        folder=folder,
    )


def test_without_a_key_the_whole_run_is_recorded_offline_with_one_line_to_say_so(tmp_path, home, capfd):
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
    assert saved["config"] == {"seed": 0, "model": {"layers": 2}, "method": "hybrid"}
    assert [row["val_loss"] for row in saved["history"] if "val_loss" in row] == [s / 2 for s in range(400)]
    expected = {"nsd": 0.7, "validation/nsd": 0.69, "validation/headline": 0.69, "trivial/nsd": 1.0}
    assert saved["summary"].items() >= expected.items()
    assert saved["tables"]["examples"]["columns"] == ["Answer", "Given", "Hidden", "Added"]
    assert saved["tables"]["examples"]["data"][0] == ["good", "butter, flour", "eggs, sugar", "eggs, sugar"]
    kept_epoch = expand_record().curves[14]
    assert (saved["summary"]["best_epoch"], saved["summary"]["val_nsd"]) == (14, kept_epoch["val_nsd"])
    out, err = capfd.readouterr()
    (line,) = (out + err).splitlines()
    assert list(Path(line.partition("wandb sync ")[2]).glob("run-*.wandb"))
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


def everything_under(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_a_log_sends_its_groups_but_no_owner_text_or_model(tmp_path):
    (tmp_path / "model.hyperset").write_text("weights")
    with start(tmp_path / "run") as run:
        run.log_record(log_record(), model=tmp_path / "model.hyperset")

    saved, files = read_run(tmp_path / "run"), everything_under(tmp_path / "run")
    expected = {"all_recall@10": 0.56, "owner_frequent/hits@10": 0.45, "new_members/hits@10": 0.3}
    expected |= {"new_members/count": 800, "repeated_members/owner_frequent/hits@10": 0.8}
    assert {key: saved["summary"][key] for key in expected} == pytest.approx(expected)
    assert saved["tables"]["by_group"]["data"][0][:4] == ["known owners", 100, "Model", 0.5]
    assert b"Owners and members" in files and b"rye bread" in files
    assert OWNER.encode() not in files and b"office" not in files
    assert "model" not in saved["artifacts"]


def test_owners_texts_and_the_model_are_sent_on_request(tmp_path):
    (tmp_path / "model.hyperset").write_text("weights")
    with start(tmp_path / "run", owners_and_texts=True, log_model=True) as run:
        run.log_record(log_record(), model=tmp_path / "model.hyperset")

    saved = read_run(tmp_path / "run")
    assert saved["tables"]["examples"]["data"][-1][:3] == ["good", OWNER, TEXT]
    assert OWNER in next((tmp_path / "run").rglob("report*.html")).read_text(encoding="utf-8")
    assert "model" in saved["artifacts"]


def test_without_examples_charts_are_sent_and_no_vertex_is_named(tmp_path):
    with start(tmp_path / "run", examples=False, group=2024) as run:
        run.log_record(classify_record())

    saved, files = read_run(tmp_path / "run"), everything_under(tmp_path / "run")
    assert saved["group"] == "2024"
    assert saved["tables"].keys() == {"precision_recall_table", "calibration_table", "by_size_table"}
    assert saved["tables"]["precision_recall_table"]["data"][-1] == [1.0, 0.5]
    assert saved["tables"]["by_size_table"]["data"] == [["2", 300, 0.85]]
    assert b"Precision against recall" in files
    assert [name for name in FOODS if name.encode() in files] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exmples": False}, "Did you mean logger.examples"),
        ({"log_model": "all"}, "true or false"),
        ({"project": "a/b"}, "W&B could not start a run: .*a/b"),
    ],
)
def test_a_bad_option_is_refused_in_one_line(tmp_path, options, message):
    run = wandb_run(options=options, name="run", group="job", config={}, folder=tmp_path)
    with pytest.raises(HypersetError, match=message) as refusal, run:
        pass
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("run", "logger", "sends"),
    [
        ({"dataset.name": "DAWN"}, {}, True),
        ({"dataset.name": "DAWN"}, {"examples": False}, False),
        ({"dataset.name": "file"}, {}, False),
        ({"dataset.name": "file"}, {"examples": True}, True),
        ({"split": {"name": "file", "path": "exam"}}, {}, False),
    ],
)
def test_only_a_built_in_datasets_sets_are_sent_by_default(run, logger, sends):
    assert options_for(logger, resolve(run).settings, PAIR) == {"examples": sends}


@pytest.mark.parametrize("column", ["owners", "texts", "contexts"])
def test_the_data_and_not_the_options_decide_whether_a_model_may_be_uploaded(column):
    private, settings = replace(PAIR, **{column: ["private"]}), resolve({}).settings
    with pytest.raises(HypersetError, match=r"Add logger\.owners_and_texts=true"):
        options_for({"log_model": True}, settings, private)
    assert options_for({"log_model": True, "owners_and_texts": True}, settings, private)["examples"]


def test_the_config_file_has_the_defaults():
    written = yaml.safe_load((Path(__file__).parents[2] / "conf" / "logger" / "wandb.yaml").read_text())
    assert written == asdict(WandbOptions())


@pytest.mark.parametrize(
    ("key", "asked", "mode", "lacks_key"),
    [
        ("", "online", "offline", True),
        ("", "offline", "offline", False),
        (KEY, "online", "online", False),
        (KEY, "offline", "offline", False),
        (KEY, "disabled", "disabled", False),
    ],
)
def test_mode(monkeypatch, key, asked, mode, lacks_key):
    monkeypatch.setenv("WANDB_API_KEY", key)
    monkeypatch.setenv("WANDB_MODE", asked)
    assert choose_mode() == (mode, lacks_key)


def wandb_command(*arguments):
    result = CliRunner().invoke(cli, arguments)
    assert result.exit_code == 0, result.output
    wandb.teardown()


@pytest.mark.parametrize("mode", ["offline", "disabled"])
def test_whoever_turned_wandb_off_gets_no_upload(monkeypatch, mode):
    monkeypatch.setenv("WANDB_API_KEY", KEY)
    assert choose_mode() == ("online", False)
    wandb_command(mode)
    assert choose_mode() == (mode, False)


def test_whoever_logged_in_gets_an_online_run(home, monkeypatch):
    """The two files are those that `wandb login --host` writes."""
    server = os.environ["WANDB_BASE_URL"]
    monkeypatch.delenv("WANDB_BASE_URL")
    (home / ".config" / "wandb").mkdir(parents=True)
    (home / ".config" / "wandb" / "settings").write_text(f"[default]\nbase_url = {server}\n")
    (home / ".netrc").touch(0o600)
    (home / ".netrc").write_text(f"machine example.invalid login user password {KEY}\n")
    assert choose_mode() == ("offline", True)
    (home / ".netrc").write_text(f"machine {server.removeprefix('http://')} login user password {KEY}\n")
    assert choose_mode() == ("online", False)


def test_what_checking_catches_is_in_the_summary_and_in_a_table():
    record = checking_record()
    assert wandb_content.summary_of(record)["misplaced_caught@5%"] == 0.8
    panels = wandb_content.panels_of(record, shows_names=False)
    assert panels["checks"]().data[-1] == [0.05, 0.4, 0.8, 5 / 90]
    assert panels["thresholds"]().data[0] == ["One member hidden", 0.3, 0.5, 0.2, 0.1, 100]
    assert len(panels["score_bands"]().data) == 8
