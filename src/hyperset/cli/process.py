"""Process-wide settings that suit a command, and that the Python API must leave alone."""

from __future__ import annotations

import atexit
import ctypes
import gc
import os
import platform
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_UNUSED_BY_METRICS = ("scipy", "transformers", "matplotlib", "torchvision", "torchaudio")


@contextmanager
def heavy_imports() -> Iterator[None]:
    """Load torch and its like without the collector walking their objects again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(_thaw)


def _thaw() -> None:
    """triton reports each of its objects that is not collected at exit. Without it, exit is quicker so."""
    if "triton" in sys.modules:
        gc.unfreeze()


def import_bare_torchmetrics() -> None:
    """Lightning imports torchmetrics, which spends seconds on whatever it finds for text, audio and plots.

    Those metrics do not work afterwards, so this suits only a run with no plug-in.
    """
    import_module("torch")
    from lightning_utilities.core.imports import RequirementCache

    is_met, scipy = RequirementCache.__bool__, sys.modules.get("scipy")

    def is_met_and_used(cache: RequirementCache) -> bool:
        return not str(cache.requirement).startswith(_UNUSED_BY_METRICS) and is_met(cache)

    RequirementCache.__bool__, sys.modules["scipy"] = is_met_and_used, None  # type: ignore[assignment,method-assign]
    try:
        import_module("torchmetrics")
    except ImportError:
        pass  # a release that does need one of them: Lightning then imports it in full
    finally:
        RequirementCache.__bool__ = is_met  # type: ignore[method-assign]
        del sys.modules["scipy"]
        if scipy is not None:
            sys.modules["scipy"] = scipy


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
    """Treat SIGTERM as Ctrl-C, so that temporary files go and the way to resume is shown.

    Likewise SIGUSR1, by which SLURM warns that a job's time is running out.
    """

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    for name in ("SIGTERM", "SIGUSR1"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), interrupt)
