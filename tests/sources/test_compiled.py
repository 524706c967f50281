import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

KERNELS = """
from hyperset.sources.compiled import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x

print(double(triple(7)))
"""
# The constant is two imports away from the kernel, which also allocates and draws at random.
PACKAGE = {
    "__init__.py": "",
    "unrelated.py": "",
    "constants.py": "FACTOR = 2\n",
    "helpers.py": """
from hyperset.sources.compiled import helper
from toy import (
    constants,
)

@helper
def scaled(x):
    return constants.FACTOR * x
""",
    "kernels.py": """
import numpy as np
from hyperset.sources.compiled import kernel
from toy.helpers import scaled

@kernel
def scale(x):
    return np.full(1, scaled(x) + np.random.randint(1))
""",
}
ASK = """
from toy.kernels import scale
print(scale(7)[0], "loaded" if scale.stats.cache_hits else "compiled")
"""
# Permissions do not stop root, so writing is refused here.
READ_ONLY = """
import os, sys

def refuse(event, arguments):
    if event == "open" and "__pycache__" in str(arguments[0]) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        raise PermissionError(arguments[0])

sys.addaudithook(refuse)
"""


def run(folder, *arguments, home=None):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(home or folder / "home"))
    environment["PYTHONPATH"] = str(Path(__file__).parents[2] / "src")
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    (folder / "toy").mkdir()
    for name, source in PACKAGE.items():
        (folder / "toy" / name).write_text(source)
    assert run(folder, "-c", ASK).stdout == "14 compiled\n"
    return folder / "toy"


@pytest.fixture
def installed(compiled_once, tmp_path):
    """A copy with its cache, whose files all have new times."""
    return shutil.copytree(compiled_once, tmp_path / "toy", copy_function=shutil.copyfile)


def test_a_changed_constant_in_another_file_renews_the_kernel_and_its_old_files_go(installed):
    before = set((installed / "__pycache__").iterdir())
    (installed / "constants.py").write_text("FACTOR = 3\n")
    assert run(installed.parent, "-c", ASK).stdout == "21 compiled\n"
    after = set((installed / "__pycache__").iterdir())
    assert len(after) == len(before) and after.isdisjoint(before)


def test_a_change_that_a_kernel_cannot_see_costs_no_compiling(installed):
    (installed / "unrelated.py").write_text("FACTOR = 3\n")
    program = ASK + "import sys; print('scipy.linalg' in sys.modules)"
    assert run(installed.parent, "-c", program).stdout == "14 loaded\nFalse\n"


@pytest.mark.parametrize("has_a_home", [True, False])
def test_a_read_only_install_uses_its_cache(installed, has_a_home):
    home = None if has_a_home else installed / "unrelated.py"
    done = run(installed.parent, "-c", READ_ONLY + ASK, home=home)
    assert (done.stdout, done.stderr) == ("14 loaded\n", "")


def test_kernels_run_with_no_writable_cache_and_say_so_once(tmp_path):
    script, blocked = tmp_path / "kernels.py", tmp_path / "__pycache__"
    script.write_text(KERNELS)
    blocked.touch()  # a file where a folder should be stops even root
    done = run(tmp_path, script, home=blocked)
    assert done.stdout == "42\n"
    (line,) = done.stderr.splitlines()
    assert "NUMBA_CACHE_DIR" in line
