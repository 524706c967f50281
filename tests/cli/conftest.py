import json
import os
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from hydra._internal.hydra import Hydra

from hyperset.cli.sweep import SweepSummary
from tests.families import QUICK, planted
from tests.logs import brief_forecaster

ROOT = Path(__file__).parents[2]
_GET_MODE = Hydra.get_mode


def mode_if_set(hydra, config_name, overrides):
    """Hydra composes every config an extra time to read `hydra.mode`, which only these overrides can set."""
    if any(override.lstrip("+").startswith(("experiment=", "hydra.mode=")) for override in overrides):
        return _GET_MODE(hydra, config_name, overrides)
    return None


def metrics_of(folder):
    return json.loads(Path(folder, "metrics.json").read_text(encoding="utf-8"))


@pytest.fixture
def quick(tmp_path, monkeypatch):
    """Options for a short run on a small file, in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    Path("sets.csv").write_text("".join(",".join(members) + "\n" for members in planted(200)))
    with brief_forecaster():
        yield ["dataset=file", "dataset.path=sets.csv", *(f"{key}={value}" for key, value in QUICK.items())]


@pytest.fixture
def call(monkeypatch, capfd):
    """Run a command in this process, which saves loading torch each time."""

    def call(verb, *arguments):
        monkeypatch.setattr(sys, "argv", [f"hyperset-{verb}", *arguments])
        monkeypatch.setattr(SweepSummary, "failures", [])
        monkeypatch.setattr(Hydra, "get_mode", mode_if_set)
        monkeypatch.setenv("HYDRA_FULL_ERROR", "0")
        monkeypatch.setenv("COLUMNS", "200")
        handlers, code = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGUSR1)}, 0
        try:
            import_module(f"hyperset.cli.{verb}").main()
        except SystemExit as stop:
            code = stop.code
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        out, err = capfd.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return call


@pytest.fixture
def start(tmp_path):
    """Start Python in a process of its own, with the checkout on its path and an empty home."""
    started = []
    (tmp_path / "home").mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("WANDB", "XDG"))}

    def start(*arguments):
        environment = kept | {
            "PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'src'}",
            "HOME": str(tmp_path / "home"),
        }
        environment |= {
            "MASTER_ADDR": "127.0.0.1",
            "GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo",
        }
        pipes = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "stdin": subprocess.DEVNULL,
            "text": True,
            # A script's background jobs inherit Ctrl-C as ignored.
            "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        }
        started.append(subprocess.Popen([sys.executable, *arguments], cwd=tmp_path, env=environment, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()


@pytest.fixture
def finish(start):
    def finish(*arguments):
        process = start(*arguments)
        out, err = process.communicate(timeout=300)
        return SimpleNamespace(code=process.returncode, out=out, err=err)

    return finish
