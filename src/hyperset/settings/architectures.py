"""A model that passes messages is a layer and a read-out. `conf/model/` spells out the same pairs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.settings.plugin import PlugIn, is_plugin

HYBRID = "hybrid"
LayerName = Literal[
    "familyset", "gcn", "sage", "rgcn", "hgnn", "hnhn", "unigin", "alldeepsets", "allsettransformer", "edhnn"
]
ReadoutName = Literal["gamma", "phi", "maxmin", "attention"]


class Architecture(NamedTuple):
    layer: str
    readout: str


ARCHITECTURES = {
    HYBRID: Architecture("familyset", "gamma"),  # where its encoder is on
    "familyset": Architecture("familyset", "gamma"),
    "gcn": Architecture("gcn", "phi"),
    "sage": Architecture("sage", "phi"),
    "rgcn": Architecture("rgcn", "phi"),
    "hgnn": Architecture("hgnn", "phi"),
    "hnhn": Architecture("hnhn", "phi"),
    "unigin": Architecture("unigin", "phi"),
    "alldeepsets": Architecture("alldeepsets", "phi"),
    "allsettransformer": Architecture("allsettransformer", "phi"),
    "edhnn": Architecture("edhnn", "phi"),
    "nhp": Architecture("gcn", "maxmin"),
    "hypersagnn": Architecture("gcn", "attention"),
}


def choose_architecture(values: dict[str, Any]) -> None:
    """Settle the layer and the read-out in nested options, and what reports call the model.

    The groups `layer` and `readout` replace the model's own. Afterwards they hold only plug-ins, and
    `model.layer` and `model.readout` only names.
    """
    model = values["model"]
    name = str(model.get("name", HYBRID))
    usual = ARCHITECTURES.get(name)
    if usual is None and not any(model.get(part) or values.get(part) for part in Architecture._fields):
        raise HypersetError(
            f"model.name is {name!r}: choose from {', '.join(ARCHITECTURES)}, or give it a layer or readout."
        )
    own, chosen = {}, {}
    for part, default in (usual or ARCHITECTURES[HYBRID])._asdict().items():
        of_model, of_group = _unwrapped(model.pop(part, None)), _unwrapped(values.pop(part, None))
        choice = of_group or of_model or default
        if is_plugin(choice):
            values[part] = choice
        elif of_group or of_model or usual is None:
            model[part] = choice
        own[part] = default if usual else _title(of_model or choice, part)
        chosen[part] = _title(choice, part)
    if name != HYBRID and chosen != own:
        start = name if chosen["layer"] == own["layer"] else chosen["layer"]
        usual_readout = (
            own["readout"] if start == name else ARCHITECTURES.get(start, ARCHITECTURES[HYBRID]).readout
        )
        model["title"] = start if chosen["readout"] == usual_readout else f"{start}+{chosen['readout']}"


def _unwrapped(choice: Any) -> Any:
    """A built-in part's file holds only its name."""
    is_named = isinstance(choice, Mapping) and set(choice) == {"name"}
    return choice["name"] if is_named else choice


def _title(choice: Any, part: str) -> str:
    return choice if isinstance(choice, str) else PlugIn.of(choice, part).target.rpartition(".")[2]
