"""What a checkpoint says of its module, as plain values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import torch

from hyperset.core.errors import HypersetError
from hyperset.store.container import FORMAT_VERSION
from hyperset.store.upgrade import DESCRIPTION_KEY, VERSION_KEY, upgrade_checkpoint


def read_checkpoint(source: Any, map_location: Any = "cpu", weights_only: bool = True) -> dict[str, Any]:
    """From a path or an open file. With `weights_only`, only tensors and plain values are unpickled."""
    try:
        checkpoint = torch.load(source, map_location=map_location, weights_only=weights_only)
        version = int(checkpoint[VERSION_KEY])
    except OSError as error:
        raise HypersetError(f"Cannot read {source}: {error.strerror or error}.") from error
    except Exception as error:  # torch.load has no one error for a bad file
        raise HypersetError(
            f"{source} is damaged, is no hyperset checkpoint, or holds more than tensors and plain values."
        ) from error
    if version > FORMAT_VERSION:
        raise HypersetError(f"{source} was written by a newer hyperset. Upgrade to open it.")
    upgrade_checkpoint(checkpoint)
    return checkpoint


def description_in(checkpoint: Mapping[str, Any]) -> dict[str, Any]:
    """`settings`, `dimensions`, and the fingerprint of the `data`."""
    if "settings" not in checkpoint.get(DESCRIPTION_KEY, {}):
        raise HypersetError(
            "This checkpoint does not describe a hyperset module. If it lies in the folder of an "
            "interrupted run, go on with hyperset-train resume=FOLDER."
        )
    return checkpoint[DESCRIPTION_KEY]
