import shlex
import signal
import time
from pathlib import Path

import pytest
import torch

import hyperset

LONG = ["trainer.max_epochs=12", "optim.patience=12", "optim.steps_per_epoch=6"]


def stop_after_an_epoch(process, log, number):
    deadline = time.monotonic() + 300
    while not log.exists():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)
    process.send_signal(number)
    return process.communicate(timeout=120)[1]


def weights_of(folder):
    return hyperset.load(folder)._trained.weights


def test_a_killed_run_resumes_to_the_result_of_an_unbroken_one(quick, start, finish):
    unbroken = start("-m", "src.train", *quick, *LONG, "hydra.run.dir=unbroken")
    killed = start("-m", "src.train", *quick, *LONG, "hydra.run.dir=killed")
    stop_after_an_epoch(killed, Path("killed/log.csv"), signal.SIGKILL)
    assert killed.returncode == -signal.SIGKILL and not Path("killed/model.hyperset").exists()
    assert finish("-m", "src.train", "resume=killed").code == 0 == unbroken.wait(300)
    torch.testing.assert_close(weights_of("killed"), weights_of("unbroken"), rtol=0, atol=0)
    assert Path("killed/log.csv").read_text() == Path("unbroken/log.csv").read_text()
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("number", "task"), [(signal.SIGINT, "classify"), (signal.SIGTERM, "expand"), (signal.SIGUSR1, "expand")]
)
def test_a_stopped_run_keeps_its_best_model_and_says_how_to_go_on(quick, start, call, number, task):
    process = start("-m", "src.train", *quick, *LONG, f"task={task}", "hydra.run.dir=my run")
    message = stop_after_an_epoch(process, Path("my run/log.csv"), number)
    assert process.returncode == 130 and "Traceback" not in message
    assert hyperset.load("my run").task == task

    resume = shlex.split(message.splitlines()[-1])[-1]
    data = Path("sets.csv").read_text()
    Path("sets.csv").write_text(data + "x,y\n")
    assert "data has changed" in call("train", resume).err
    Path("sets.csv").write_text(data)
    assert call("train", resume).code == 0
    assert len(Path("my run/log.csv").read_text().splitlines()) == 13


def test_resuming_skips_the_folds_that_are_done(quick, call):
    call("train", *quick, "split.fold=all", "hydra.run.dir=run")
    Path("run/fold-3/model.hyperset").unlink()
    assert call("train", "resume=run").err.count("Training") == 1
    assert Path("run/fold-3/model.hyperset").exists()
