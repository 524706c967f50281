"""What the `trainer` options may be, and the objects that options name. It loads torch only if it must."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.settings.plugin import TARGET, PlugIn

_FULL_PRECISION = (None, 32, "32", "32-true")
_COPYING_STRATEGIES = ("spawn", "fork", "notebook")


def check_trainer_options(options: Mapping[str, Any], task: str) -> None:
    """Refuse, each with its reason, those of Lightning's arguments that cannot work here."""
    reasons = {}
    if options.get("precision") not in _FULL_PRECISION:
        reasons["precision"] = "the networks work in 32 bits only"
    if isinstance(name := options.get("strategy"), str) and any(word in name for word in _COPYING_STRATEGIES):
        reasons["strategy"] = "it trains copies of the module, whose best weights would be lost. Use ddp"
    if options.get("use_distributed_sampler"):
        reasons["use_distributed_sampler"] = "each process draws its own batches already"
    if task == "expand":
        by_hand = "expansion steps its two optimisers itself"
        if options.get("gradient_clip_val"):
            reasons["gradient_clip_val"] = by_hand
        if options.get("accumulate_grad_batches", 1) != 1:
            reasons["accumulate_grad_batches"] = f"{by_hand}. Raise optim.batch_size instead"
    for key, reason in reasons.items():
        raise HypersetError(f"trainer.{key}={options[key]} cannot be used: {reason}.")


def device_count(options: Mapping[str, Any]) -> int:
    """On one node. `auto`, -1 and a list may each turn out to be one device."""
    devices = options.get("devices", 1)
    if isinstance(devices, int) and devices > 0:
        return devices
    import pytorch_lightning as pl
    from lightning_fabric.utilities.exceptions import MisconfigurationException
    from pytorch_lightning.plugins.environments import LightningEnvironment

    from hyperset.training.quiet import undisturbed

    chosen = {"accelerator": options.get("accelerator", "cpu"), "devices": devices}
    try:
        with undisturbed():
            return pl.Trainer(**chosen, plugins=[LightningEnvironment()], barebones=True).num_devices
    except (MisconfigurationException, ValueError, TypeError) as error:
        raise HypersetError(f"Lightning refused the trainer options: {error}") from error


def is_spread(options: Mapping[str, Any]) -> bool:
    """Whether several processes train the one model."""
    return options.get("num_nodes", 1) != 1 or device_count(options) > 1


def instantiated(value: Any, key: str) -> Any:
    """The value, with each mapping in it that has a `_target_` made into an object."""
    if isinstance(value, list | tuple):
        return [instantiated(item, key) for item in value]
    if not isinstance(value, Mapping):
        return value
    inner = {name: instantiated(item, f"{key}.{name}") for name, item in value.items() if name != TARGET}
    if TARGET not in value:
        return inner
    plugin = replace(PlugIn.of(value, key), arguments=inner)
    try:
        return plugin.build()
    except HypersetError:
        raise
    except Exception as error:  # another package's constructor, which may refuse in any way
        raise HypersetError(f"Cannot build {plugin.target} for {key}: {error}") from error
