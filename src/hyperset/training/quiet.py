"""Train without library chatter, and hand the process back as it was."""

from __future__ import annotations

import logging
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import torch
from pytorch_lightning.utilities import rank_zero_only

_LOGGERS = ("pytorch_lightning", "lightning_fabric", "lightning.pytorch", "lightning.fabric")
_CUBLAS = "CUBLAS_WORKSPACE_CONFIG"


@contextmanager
def _keeping_flags() -> Iterator[None]:
    """A Trainer's `deterministic` and `benchmark`, and its rank, are set for the whole process."""
    deterministic = torch.are_deterministic_algorithms_enabled()
    warns = torch.is_deterministic_algorithms_warn_only_enabled()
    benchmark, workspace = torch.backends.cudnn.benchmark, os.environ.get(_CUBLAS)
    rank = rank_zero_only.rank  # type: ignore[attr-defined]
    try:
        yield
    finally:
        now = (
            torch.are_deterministic_algorithms_enabled(),
            torch.is_deterministic_algorithms_warn_only_enabled(),
        )
        if now != (deterministic, warns):
            torch.use_deterministic_algorithms(deterministic, warn_only=warns)
        torch.backends.cudnn.benchmark, rank_zero_only.rank = benchmark, rank  # type: ignore[attr-defined]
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
    levels = {name: logging.getLogger(name).level for name in _LOGGERS}
    # Lightning leaves Ctrl-C ignored after it has handled one.
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]), _keeping_flags():
            warnings.filterwarnings(
                "ignore", module=r"(pytorch_lightning|lightning_\w+|torchmetrics|torch|dgl)\b"
            )
            for name in _LOGGERS:
                logging.getLogger(name).setLevel(logging.ERROR)
            yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
        if on_interrupt is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, on_interrupt)
