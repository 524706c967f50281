"""Train a model again, from the sets that it holds and with its own options."""

from __future__ import annotations

from dataclasses import replace

from hyperset.core.catalogue import Catalogue
from hyperset.core.errors import HypersetError
from hyperset.inference.model_file import assemble, stored_of
from hyperset.inference.trained import Trained
from hyperset.settings.run import OWN_SAMPLER, Settings, SplitSettings
from hyperset.store.as_data import records_of
from hyperset.store.reading import succeeding
from hyperset.store.stored import Stored, training_length
from hyperset.store.upgrade import as_of_today
from hyperset.training.fit import fit_model
from hyperset.updates.recataloguing import with_rows


def retrained(trained: Trained, progress: bool) -> Trained:
    events, settings = trained.events, as_of_today(trained.settings)
    if settings.negatives.name == OWN_SAMPLER and settings.negatives.plugin is None:
        raise HypersetError(
            "This model was trained against negatives of your own, which it does not store. Name them again, "
            "and train with dataset=file dataset.path=MODEL."
        )
    split = SplitSettings(
        "all", seed=settings.split.seed, recency=events.in_time_order or settings.split.recency
    )
    settings = replace(settings, split=split, trainer=Settings().trainer | training_length(settings))
    dataset = records_of(events, settings.dataset).to_dataset()
    lacks_labels = trained.classes and events.labels is None
    if not lacks_labels and (not trained.dimensions.edge_features or events.edge_features is not None):
        learned = fit_model(dataset, settings, 0, progress=progress)
        return replace(learned, mark=trained.mark, origin=trained.origin)
    if not settings.reads_features:
        raise HypersetError(
            "All of this model's weights were learned from labels or edge features, which its release did "
            "not store. Train a new one from your files."
        )
    model = replace(settings.model, encoder=False, embeddings=False)
    counting = replace(settings, model=model, constants=replace(trained.settings.constants, lags=True))
    learned = fit_model(dataset, counting, 0, progress=progress)
    return assemble(_with_counts_of(stored_of(trained), stored_of(learned)))


def _with_counts_of(old: Stored, new: Stored) -> Stored:
    """What reads the sources is new. The class head stays, with the vectors that it reads and their share."""
    columns = {name: getattr(new.dimensions, name) for name in ("vertex_columns", "query_columns")}
    kept = ("_extra_state",) if old.settings.stacks else ()  # the threshold, which is for all the parts
    return replace(
        old,
        settings=replace(old.settings, constants=new.settings.constants),
        dimensions=replace(old.dimensions, **columns),
        weights=old.weights | {name: array for name, array in new.weights.items() if name not in kept},
        sources=new.sources,
        trained_events=len(old.events),
        metrics=old.metrics | new.metrics,
        updates=(),
    )


def caught_up_with(learned: Trained, start: Trained, now: Trained) -> Trained:
    """With what was done to the model between the `start` of its training and `now`."""
    if now.events is start.events:
        return learned
    merged, _ = succeeding(stored_of(now, in_haste=True), stored_of(learned, in_haste=True))
    events, catalogue = merged.events, now.events.catalogue
    if catalogue is not None and _rows(catalogue) != _rows(start.events.catalogue):
        events = with_rows(events, catalogue).events
    return replace(learned, sources=learned.sources.over(events, learned.trained_events), mark=now.mark)


def _rows(catalogue: Catalogue | None) -> object:
    return catalogue and [catalogue.ids, *(attribute.cells for attribute in catalogue.attributes)]
