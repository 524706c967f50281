"""Process-wide settings that suit a command, and that the Python API must leave alone."""

from __future__ import annotations

import ctypes
import gc
import os
import platform
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@contextmanager
def heavy_imports() -> Iterator[None]:
    """Load torch and its like without the collector walking their objects again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def tune() -> None:
    """Call before torch loads."""
    # OpenMP threads spin while they wait. On a busy machine that made training ten times slower.
    os.environ.setdefault("GOMP_SPINCOUNT", "3000")
    # glibc gives each large tensor back to the system, and every step then faults its pages in again.
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, 512 << 20)


def interrupt_on_sigterm() -> None:
    """Treat SIGTERM as Ctrl-C, so that temporary files go and the way to resume is shown."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)


def leads(arguments: list[str]) -> bool:
    """Whether this is the first process of its job, as torchrun, SLURM or Lightning numbers them."""
    names = ["RANK", "LOCAL_RANK", "NODE_RANK"]
    # The tasks of one SLURM step may also be separate runs.
    spreading = ("trainer.devices=", "trainer.num_nodes=", "resume=")
    if any(argument.lstrip("+").startswith(spreading) for argument in arguments):
        names.append("SLURM_PROCID")
    return all(os.environ.get(name, "0") == "0" for name in names)
