"""Train without library chatter, and hand the process back as it was."""

from __future__ import annotations

import logging
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

import torch
from pytorch_lightning.utilities import rank_zero_only

_LOGGERS = ("pytorch_lightning", "lightning_fabric", "lightning.pytorch", "lightning.fabric")
_CUBLAS = "CUBLAS_WORKSPACE_CONFIG"


def _determinism() -> tuple[bool, bool]:
    return torch.are_deterministic_algorithms_enabled(), torch.is_deterministic_algorithms_warn_only_enabled()


def _restore_determinism(before: tuple[bool, bool], workspace: str | None) -> None:
    if _determinism() != before:
        torch.use_deterministic_algorithms(before[0], warn_only=before[1])
    os.environ.pop(_CUBLAS, None)
    if workspace is not None:
        os.environ[_CUBLAS] = workspace


def keeping_random_state(device: torch.device) -> AbstractContextManager[None]:
    """Training seeds the generator of its device as well as the CPU's."""
    if device.type == "cpu":
        return nullcontext()
    return torch.random.fork_rng([device.index or 0], device_type=device.type)


@contextmanager
def undisturbed() -> Iterator[None]:
    with ExitStack() as undo, warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
        # Lightning leaves Ctrl-C ignored after it has handled one.
        on_interrupt = signal.getsignal(signal.SIGINT)
        if on_interrupt is not None and threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGINT, on_interrupt)
        # A Trainer's `deterministic` and `benchmark`, and its rank, are set for the whole process.
        undo.callback(_restore_determinism, _determinism(), os.environ.get(_CUBLAS))
        for holder, name in ((torch.backends.cudnn, "benchmark"), (rank_zero_only, "rank")):
            undo.callback(setattr, holder, name, getattr(holder, name))
        for logger in map(logging.getLogger, _LOGGERS):
            undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.ERROR)
        warnings.filterwarnings(
            "ignore", module=r"(pytorch_lightning|lightning_\w+|torchmetrics|torch|dgl)\b"
        )
        yield
