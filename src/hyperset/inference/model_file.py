"""From a model that answers to plain data, and back."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.data.regimes import regime_of
from hyperset.inference.foresight import Foresight
from hyperset.inference.trained import Trained, answering_network
from hyperset.settings.plugin import Trust
from hyperset.sources.suspects import suspect_columns
from hyperset.store import checks
from hyperset.store.container import blaming
from hyperset.store.files import locate_model
from hyperset.store.reading import read_stored
from hyperset.store.stored import Stored, training_length
from hyperset.store.writing import write_model


def save_model(trained: Trained, path: Path, insists: bool = False) -> list[str]:
    """Gives a line for the user if changes to the file's earlier model were carried over."""
    return write_model(stored_of(trained), path, insists)[1]


def load_model(path: Path, trust: Trust | None = None) -> Trained:
    """From a model file or a run folder."""
    path = locate_model(path)
    stored = read_stored(path, trust)
    with blaming(path):
        return assemble(stored)


def stored_of(trained: Trained, in_haste: bool = False) -> Stored:
    """Without the plug-ins that only training needs, so that loading needs no trust in them.

    `in_haste` leaves the alarm to be brought up to date by whoever next checks a set.
    """
    settings = replace(trained.settings, trainer=training_length(trained.settings))
    if settings.negatives.plugin is not None:
        settings = replace(settings, negatives=replace(settings.negatives, name="own", plugin=None))
    return Stored(
        settings=settings,
        dimensions=trained.dimensions,
        events=replace(trained.events),  # a copy that has cached nothing
        weights=trained.weights,
        sources=trained.sources.listing(),
        fitted={name: dict(arrays) for name, arrays in trained.sources.fitted().items()},
        classes=trained.classes,
        trained_events=trained.trained_events,
        metrics=trained.metrics,
        updates=trained.updates,
        mark=trained.mark,
        origin=trained.origin,
        alarm=trained.current_alarm() if settings.checks and not in_haste else trained.alarm,
        foresight={} if trained.foresight is None else trained.foresight.arrays(),
    )


def assemble(stored: Stored) -> Trained:
    settings, dimensions, listed = stored.settings, stored.dimensions, {s["name"]: s for s in stored.sources}
    sources = regime_of(settings).sources(
        stored.events, settings, stored.fitted, stored.versions, stored.trained_events
    )
    for source in sources.listing():
        if source | listed.get(source["name"], {}) != source:
            raise HypersetError(
                f"The columns of the source {source['name']} have changed since the model was trained with "
                f"its version {source['version']}. Install that version, or train again."
            )
    columns = (dimensions.vertex_columns, dimensions.query_columns)
    fits = sources.layout.widths == columns
    fits &= dimensions.check_columns == (suspect_columns(sources) if settings.checks else ())
    checks.require(fits, "its weights are for other columns than its sources give")
    return Trained(
        settings,
        dimensions,
        stored.weights,
        answering_network(settings, dimensions, stored.weights),
        sources,
        stored.classes,
        stored.trained_events,
        stored.metrics,
        stored.alarm,
        Foresight.checked(stored.foresight) if stored.foresight else None,
        stored.updates,
        stored.mark,
        stored.origin,
    )
