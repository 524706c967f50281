"""Windows and other Pythons, by imitation."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from hyperset.cli.arguments import command
from hyperset.core.shell import shell_line

ROOT = Path(__file__).parents[2]


def test_on_windows_a_command_is_quoted_for_cmd(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["hyperset-train"])
    with monkeypatch.context() as patch:
        patch.setattr("shutil.which", lambda _: None)
        patch.setattr(sys, "platform", "win32")
        line = command("predict", checkpoint="my runs\\a", set=["R&D", "a,b"], text="it's", top="3")
        awkward = shell_line(["C:\\runs\\a", 'a\\"b', "my runs\\", ""])
    assert line == (r"""hyperset-predict "checkpoint='my runs\a'" "set=[R&D,'a,b']" "text='it\'s'" top=3""")
    assert awkward == r'''C:\runs\a "a\\""b" "my runs\\" ""'''


@pytest.fixture
def make(tmp_path):
    def make(*arguments):
        environment = {"PATH": os.environ["PATH"]}  # without the flags of a make that runs these tests
        words = ["make", "install", f"VENV={tmp_path}", *arguments]
        return subprocess.run(words, cwd=ROOT, env=environment, capture_output=True, text=True)

    return make


def test_make_refuses_another_python_before_it_builds_anything(make, tmp_path):
    done = make("PYTHON=false")
    assert done.returncode and "is not Python 3.11 to 3.13" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_make_does_not_keep_the_python_of_a_failed_attempt(make, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "python").symlink_to("/usr/bin/false")
    (tmp_path / "pyvenv.cfg").touch()
    make("PYTHON=echo", "RUN=false")  # so that nothing is installed
    assert list((tmp_path / "bin").iterdir()) == []


def test_make_finds_a_windows_venvs_python(make):
    assert "Scripts/python -m pip" in make("--dry-run", "OS=Windows_NT").stdout
