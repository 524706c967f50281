import os
import threading

import pytest
import wandb

from hyperset.report.wandb_run import wandb_run
from tests.report.mock_wandb import KEY, Server, isolate
from tests.report.records import expand_record


@pytest.fixture
def server(tmp_path, monkeypatch):
    with Server() as server:
        isolate(monkeypatch, tmp_path, server.server_port)
        monkeypatch.setenv("WANDB_API_KEY", KEY)
        for name in ("WANDB_X_DISABLE_STATS", "WANDB_X_DISABLE_MACHINE_INFO"):
            monkeypatch.setenv(name, "true")
        # The system monitor would look for cloud metadata services, so make sure that it is off.
        settings = wandb.Settings()
        settings.update_from_env_vars(os.environ)
        assert settings.x_disable_stats and settings.x_disable_machine_info
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def start(folder, resume):
    return wandb_run(
        options={"examples": True}, name="fold-0", group="job", config={}, folder=folder, resume=resume
    )


def test_a_resumed_fold_is_one_run_and_a_failed_upload_is_a_warning(server, tmp_path, capfd):
    with pytest.raises(KeyboardInterrupt), start(tmp_path / "run", resume=False):
        raise KeyboardInterrupt
    with start(tmp_path / "run", resume=True) as run:
        run.logger.log_metrics({"val_nsd": 0.99}, step=0)
        run.log_record(expand_record())
    assert len(server.run_ids) == 1
    assert server.summary["nsd"] == 0.7
    assert server.summary["val_nsd"] == expand_record().curves[14]["val_nsd"]
    assert "Warning: W&B could not log examples" in capfd.readouterr().err
