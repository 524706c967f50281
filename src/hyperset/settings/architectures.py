"""A model that passes messages is a layer and a read-out. `conf/model/` has a file for each name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, get_args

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
    **{name: Architecture(name, "phi") for name in get_args(LayerName) if name != "familyset"},
    "nhp": Architecture("gcn", "maxmin"),
    "hypersagnn": Architecture("gcn", "attention"),
}


def architecture_of(name: str) -> Architecture:
    """A user's own model has the published parts, but for those that it names."""
    return ARCHITECTURES.get(name, ARCHITECTURES["familyset"])


def choose_architecture(values: dict[str, Any]) -> None:
    """Settle the layer and the read-out in nested options, and what reports call the model.

    The groups `layer` and `readout` replace the model's own. Afterwards they hold only plug-ins, and
    `model.layer` and `model.readout` only names.
    """
    model = values["model"]
    name = str(model.get("name", HYBRID))
    if name not in ARCHITECTURES and not any(model.get(p) or values.get(p) for p in Architecture._fields):
        raise HypersetError(
            f"model.name is {name!r}: choose from {', '.join(ARCHITECTURES)}, or give it a layer or readout."
        )
    meant, chosen = [], []  # the parts that the name stands for, and those that run
    for part, usual in architecture_of(name)._asdict().items():
        of_model, of_group = _unwrapped(model.pop(part, None)), _unwrapped(values.pop(part, None))
        if isinstance(of_model, int):
            raise HypersetError(f"model.{part} is {of_model}, but names a {part}. Did you mean model.layers?")
        choice = of_group or of_model or usual
        if is_plugin(choice):
            values[part] = choice
        elif of_group or of_model:
            model[part] = choice
        meant.append(usual if name in ARCHITECTURES else _title(of_model or choice, part))
        chosen.append(_title(choice, part))
    if name != HYBRID and chosen != meant:
        model["title"] = _model_title(name, Architecture(*meant), Architecture(*chosen))


def _model_title(name: str, meant: Architecture, chosen: Architecture) -> str:
    """Another layer gives the model its name. Another read-out than that name's follows a plus."""
    if chosen.layer != meant.layer:
        name, meant = chosen.layer, architecture_of(chosen.layer)
    return name if chosen.readout == meant.readout else f"{name}+{chosen.readout}"


def _unwrapped(choice: Any) -> Any:
    """A built-in part's file holds only its name."""
    is_named = isinstance(choice, Mapping) and set(choice) == {"name"}
    return choice["name"] if is_named else choice


def _title(choice: Any, part: str) -> str:
    return choice if isinstance(choice, str) else PlugIn.of(choice, part).target.rpartition(".")[2]
