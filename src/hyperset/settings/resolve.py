"""From options as given, where null or `auto` leaves a choice to the data, to concrete `Settings`.

Each function that takes `values` fills in the choices that the data makes, or one option makes for another.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.settings.architectures import choose_architecture
from hyperset.settings.constants import LOG_CONSTANTS
from hyperset.settings.parse import parse, plain
from hyperset.settings.plugin import TARGET, PlugIn, is_plugin
from hyperset.settings.run import ModelSettings, Settings, TaskSettings

Options = dict[str, Any]  # nested as in `conf/`

AUTO = "auto"
_NAMED_GROUPS = ("task", "model", "set_function", "negatives", "split")
_COMMAND_ONLY = ("logger", "callbacks", "resume", "trust", "experiment", "export", "replace")
LOG_SOURCES = ("recency", "history", "text", "context")
_SWITCHES = ("encoder", "evidence", "embeddings", "names", "catalogue", *LOG_SOURCES)
_LEAST_INSTANTS = 1000  # with fewer, and no owners or texts, there is more to learn from distinct sets
_BUSIEST = 2048  # vertices, as many as the regression of `ease` holds
_LONG_TAIL_SHARE, _LONG_TAIL_INCIDENCES = 0.25, 50_000


class Resolved(NamedTuple):
    settings: Settings
    notes: list[str]  # a line for each choice that the user should know of


def nested(*layers: Mapping[str, Any]) -> Options:
    """Keys as on the command line, or whole groups, as one nested mapping. Later values win."""
    options: Options = {}
    for key, value in (item for layer in layers for item in layer.items()):
        if key in _NAMED_GROUPS and not isinstance(value, Mapping):
            value = _spelled_out(PlugIn.of(value, key)) if is_plugin(value) else {"name": value}
        *groups, name = key.split(".")
        place = options
        for group in groups:
            if not isinstance(place.get(group), dict):
                place[group] = {}
            place = place[group]
        if isinstance(value, Mapping):
            value = {**place[name], **value} if isinstance(place.get(name), dict) else dict(value)
        place[name] = value
    return options


def options_of(config: Mapping[str, Any]) -> Options:
    """The part of a command's config that decides what is learned."""
    return {key: value for key, value in config.items() if key not in _COMMAND_ONLY}


def _spelled_out(plugin: PlugIn) -> Options:
    return {TARGET: plugin.kind or plugin.target, **plugin.arguments}


def resolve(options: Mapping[str, Any], dataset: Dataset | None = None) -> Resolved:
    """Without a `dataset`, this only checks the options."""
    values = nested(options)
    model, set_function, split = (
        values.setdefault(group, {}) for group in ("model", "set_function", "split")
    )
    for key in ("layers", "width", "layer", "readout", *_SWITCHES):
        if key in model and model[key] is None:
            del model[key]
    task = values.setdefault("task", {})
    values.setdefault("constants", {})
    if task.get("missing") is None:
        task.pop("missing", None)
        values["constants"].setdefault("whole_baskets", True)
    if task.get("rerank") is None:
        task["rerank"] = task.get("adversarial", True)
    for group in (set_function, split):
        if group.get("name") == AUTO:
            del group["name"]
    split.setdefault("keeps_test", "name" not in split and not split.get("fold"))
    notes = [] if dataset is None else choose_data_model(values, dataset)
    notes += switch_learned_sources(values, dataset)
    notes += [] if dataset is None else embed_long_tail(values, dataset)
    choose_architecture(values)
    _anchor_text_model(values.get("dataset", {}))
    return Resolved(parse(Settings, values), notes)


def _anchor_text_model(dataset: Options) -> None:
    """A model answers from any working folder, where a relative path would pass for a name on the hub."""
    name = dataset.get("text_model")
    if isinstance(name, str) and os.path.isdir(folder := os.path.expanduser(name)):  # noqa: PTH111, PTH112
        dataset["text_model"] = os.path.abspath(folder)  # noqa: PTH100 (it also takes out `..`)


def _given(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in options.items():
        if isinstance(value, Mapping):
            yield from _given(value, f"{prefix}{key}.")
        elif value is not None and value != AUTO:
            yield prefix + key, value


def disagreement(first: Any, second: Any, ignored: Collection[str] = ()) -> tuple[str, Any, Any] | None:
    """A key to which both give a value, but not the same one, and the two values.

    Each is nested options or `Settings`. `ignored` names whole groups.
    """
    theirs = dict(_given(plain(second)))
    for key, value in _given(plain(first)):
        if key.partition(".")[0] not in ignored and theirs.get(key, value) != value:
            return key, value, theirs[key]
    return None


def choose_data_model(values: Options, dataset: Dataset) -> list[str]:
    """Whether the data is learned as a log or as a bare family, and the sources that follow from that."""
    model, split, task = values["model"], values["split"], values.setdefault("task", {})
    if dataset.exam is not None and dataset.exam.task != task.get("name", "expand"):
        raise HypersetError(f"The exam's questions are for another task: add task={dataset.exam.task}.")
    columns = {"history": dataset.owners, "text": dataset.texts, "context": dataset.contexts}
    has = {source: column is not None for source, column in columns.items()}
    if has["context"]:  # an exam names its own columns
        values.setdefault("dataset", {})["context"] = dataset.reading["context"]
    for source, column in (("history", "owner"), ("text", "text"), ("context", "context")):
        if model.get(source) and not has[source]:
            raise HypersetError(
                f"model.{source} reads a column that is not named: add dataset.{column}=COLUMN."
            )
    if values.get("dataset", {}).get("text_model") and not (has["text"] and model.get("text", True)):
        raise HypersetError(
            "dataset.text_model reads texts: add dataset.text=COLUMN, and keep model.text on."
        )
    if model.get("text_prefix") and not values.get("dataset", {}).get("text_model"):
        raise HypersetError("model.text_prefix is for a text model: add dataset.text_model=NAME, or drop it.")
    context, expands = any(has.values()), task.get("name", "expand") == "expand"
    counts = model.get("name", "hybrid") == "hybrid" and (
        not expands or task.get("selector", "proposal") == "proposal"
    )
    if context and counts and dataset.times is not None:
        split.setdefault("name", "replay")
    asked = [f"model.{key}" for key in LOG_SOURCES if model.get(key)]
    if split.get("name") == "replay":
        asked.append("split=replay")
    if not counts or split.get("name") == "cover":
        if asked or (model.get("names") and not counts):
            raise HypersetError(
                f"{(asked or ['model.names'])[0]} needs model=hybrid with task.selector=proposal, "
                "and no split=cover."
            )
        values["log"] = False
    is_log_exam = dataset.exam is not None and dataset.exam.is_log
    values.setdefault(
        "log", context or bool(asked) or is_log_exam or (expands and _is_timed_log(values, dataset))
    )
    if counts and model.get("evidence", True):
        model.setdefault("names", True)
    notes = _choose_catalogue(model, dataset, counts)
    if not values["log"]:
        unread = "Owners, texts and context" if has["context"] else "Owners and texts"
        return [*notes, f"{unread} are not read by this model or split."] if context else notes
    for source, present in (has | {"recency": True}).items():
        model.setdefault(source, present)
    usual = TaskSettings().missing
    values["constants"] = LOG_CONSTANTS | values.get("constants", {})
    if values.setdefault("open_ended", context) and tuple(np.ravel(task.get("missing", usual))) == usual:
        task["missing"] = (1, usual[1])
    if split.get("name") == "replay" and dataset.times is None:
        notes.append("The data has no times, so split=replay goes by the order of the file.")
    return notes


def _choose_catalogue(model: Options, dataset: Dataset, counts: bool) -> list[str]:
    """`counts` says whether the network reads the sources' columns."""
    if model.get("catalogue") and (dataset.catalogue is None or not counts):
        raise HypersetError(
            "model.catalogue needs dataset.catalogue=FILE, and model=hybrid with task.selector=proposal."
        )
    if dataset.catalogue is None or model.setdefault("catalogue", counts):
        return []
    return ["This model does not learn from the catalogue. It gives titles and filters only."]


def _is_timed_log(values: Options, dataset: Dataset) -> bool:
    """Times alone make a log where the model is for use. The other splits test on new, distinct sets."""
    split = values["split"]
    wanted = split.get("name") == "all" and split.get("recency") is not False
    wanted &= values.get("dataset", {}).get("repeats", True)
    return wanted and dataset.times is not None and len(np.unique(dataset.times)) >= _LEAST_INSTANTS


def _encoder_options(values: Options, dataset: Dataset | None) -> list[str]:
    """The given options that only a learned source reads."""
    model, usual = values["model"], ModelSettings()
    given = [f"model.{key}" for key in ("layers", "width", "layer", "readout") if key in model]
    given += [
        f"model.{key}"
        for key in ("hide_targets", "backend", "sample_above")
        if model.get(key, getattr(usual, key)) != getattr(usual, key)
    ]
    given += [group for group in ("set_function", "layer", "readout") if values.get(group)]
    task = values.get("task", {})
    if task.get("name", "expand") == "expand" and task.get("selector", "proposal") != "proposal":
        given.append("task.selector")
    if dataset is not None and dataset.edge_features is not None:
        given.append("dataset.edge_features")
    return given


def _has_long_tail(dataset: Dataset) -> bool:
    """Whether many incidences are of vertices that the regression leaves out."""
    tail = np.sort(np.bincount(dataset.sets.members))[:-_BUSIEST].sum()
    return bool(tail > max(_LONG_TAIL_SHARE * len(dataset.sets.members), _LONG_TAIL_INCIDENCES))


def embed_long_tail(values: Options, dataset: Dataset) -> list[str]:
    """Elsewhere, and for expansion, embeddings add too little for their time."""
    scores_family = values["task"].get("name") == "classify" and not values["log"]
    if not scores_family or "embeddings" in values["model"] or not _has_long_tail(dataset):
        return []
    values["model"]["embeddings"] = True
    return ["The embeddings are on, since the data has many rare vertices."]


def switch_learned_sources(values: Options, dataset: Dataset | None) -> list[str]:
    model = values["model"]
    if (name := model.get("name", "hybrid")) != "hybrid":
        if model.get("encoder") is False:
            raise HypersetError(f"model={name} has no parts to switch off: use model=hybrid.")
        model |= {"encoder": True, "evidence": False, "embeddings": False}
        return []
    if model.get("evidence") is False:
        model.setdefault("encoder", True)
        model.setdefault("embeddings", True)
    given = _encoder_options(values, dataset)
    if not given or model.get("encoder"):
        return []
    if "encoder" not in model:
        model["encoder"] = True
        return [f"The encoder is on, for {' and '.join(given)}."]
    notes = []
    shared = [key for key in given if key in ("model.width", "set_function", "task.selector")]
    if shared and "embeddings" not in model:
        model["embeddings"] = True
        notes.append(f"The embeddings are on, for {' and '.join(shared)}.")
    if idle := [key for key in given if not (key in shared and model["embeddings"])]:
        notes.append(f"With model.encoder=false, nothing reads {' or '.join(idle)}.")
    return notes
