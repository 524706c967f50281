"""Set a forecast beside two plain rules, on what the owners then really had."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.events import Events
from hyperset.core.exam import TOP, top_suggestions
from hyperset.core.sets import Sets
from hyperset.data.forecast_examples import Arrivals
from hyperset.measure.resampling import RESAMPLES, Resampling
from hyperset.sources.outlook import Outlook

Forecast = Callable[[np.ndarray, bool], Suggestions]  # for some owners, of new vertices or of any
MODEL, BEST_SELLERS, OWNERS_USUAL = "model", "best_sellers", "owners_usual"
_MOST_OWNERS, _OWNERS_A_BATCH = 1000, 250


def mark_forecasts(everything: Events, outlook: Outlook, within: float, forecast: Forecast) -> dict[str, Any]:
    """`everything` goes on for at least `within` after what the `outlook` sees.

    The owners are those who were active lately, whether or not they came back.
    """
    pairs = outlook.pairs
    rows = np.random.default_rng(0).permutation(np.flatnonzero(outlook.is_active))[:_MOST_OWNERS]
    arrivals = Arrivals(everything, int(everything.clock.searchsorted(outlook.now, "right")))
    resampling = Resampling(rows, RESAMPLES)
    methods: dict[str, Forecast] = {
        MODEL: forecast,
        BEST_SELLERS: lambda owners, new: _by_rule(outlook, owners, within, new, favours_own=False),
        OWNERS_USUAL: lambda owners, new: _by_rule(outlook, owners, within, new, favours_own=True),
    }
    marks: dict[str, dict[str, float]] = {method: {} for method in methods}
    batches = np.array_split(pairs.owners[rows], -(-len(rows) // _OWNERS_A_BATCH))
    for prefix, new in (("", False), ("new_", True)):
        for method, ask in methods.items():
            vertices, scores = map(
                np.concatenate, zip(*(ask(owners, new) for owners in batches), strict=True)
            )
            came = arrivals.of(pairs.owners[rows, None], vertices) <= outlook.now + within
            marks[method][f"{prefix}precision@{TOP}"] = float(came.mean())
            if method == MODEL:
                estimate = resampling.means(np.arange(len(rows)), {"": came.mean(1)})[""]
                low, high = estimate.interval(is_share=True)
                said = float(np.where(vertices >= 0, scores, 0).mean())
                marks[method] |= {f"{prefix}low": low, f"{prefix}high": high, f"{prefix}mean_score": said}
    return {"owners": len(rows), **marks}


def _by_rule(
    outlook: Outlook, owners: np.ndarray, within: float, new: bool, favours_own: bool
) -> Suggestions:
    """Best-sellers are those that the most owners had over the last such stretch of time."""
    pairs, selling = outlook.pairs, outlook.reach(within / outlook.unit) * outlook.is_offered
    rows = pairs.rows_of(owners)
    had = pairs.had.take(rows)
    best = np.argsort(-selling, kind="stable")[: TOP + had.sizes.max()]
    vertices = Sets.from_rows(np.tile(best[outlook.is_offered[best]], (len(rows), 1)))
    if new:
        vertices = vertices.keep(~vertices.within(had))
    elif favours_own:
        vertices = vertices.union(had.keep(outlook.is_offered[had.members])).distinct()
    usual = pairs.of_pairs.take(pairs.find(rows, vertices), 0).usual
    found = Suggestions.best_of(vertices, favours_own * usual + 1e-3 * selling[vertices.members], TOP)
    return top_suggestions(*found)
