import os
import subprocess
import sys
from pathlib import Path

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


def test_kernels_run_with_no_writable_cache_and_say_so_once(tmp_path):
    script, blocked = tmp_path / "kernels.py", tmp_path / "__pycache__"
    script.write_text(KERNELS)
    blocked.touch()  # a file where a folder should be stops even root
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    environment["PYTHONPATH"] = str(Path(__file__).parents[2] / "src")
    done = subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout == "42\n"
    (line,) = done.stderr.splitlines()
    assert "NUMBA_CACHE_DIR" in line
