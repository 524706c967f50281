"""Train without library chatter, and hand the process back as it was."""

from __future__ import annotations

import logging
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import torch

_LOGGERS = ("pytorch_lightning", "lightning_fabric", "lightning.pytorch", "lightning.fabric")


@contextmanager
def undisturbed() -> Iterator[None]:
    levels = {name: logging.getLogger(name).level for name in _LOGGERS}
    # Lightning leaves Ctrl-C ignored after it has handled one.
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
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
