"""The benchmarks measure the right things. Nothing here is timed."""

from pathlib import Path

import numpy as np
import pytest
import torch

from benchmarks.comparison.ranking import ranked
from benchmarks.plain import PlainEncoder, index_add_sums, update_all_sums
from benchmarks.results.discovery import frequent_subsets, quality
from benchmarks.results.plan import SERIES
from benchmarks.results.runs import overrides_for
from benchmarks.results.selectors import compare_ways, paper_settings
from benchmarks.synthetic import COMMUNITY, synthetic
from hyperset.cli.train import settings_from
from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import ONE, SEVERAL, Query
from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch
from hyperset.paper.aggregate import Incidence
from hyperset.sources.family_sources import FamilySources
from hyperset.training.fit import fit_fold
from tests.cli.test_config import composed
from tests.families import QUICK, dataset_of, planted, settings_of
from tests.nn.test_encoders import CPU, encoder_for, needs_dgl


def test_synthetic_data_is_seeded_distinct_heavy_tailed_and_has_communities():
    sets = synthetic(20_000, 4000).sets
    assert np.array_equal(sets.members, synthetic(20_000, 4000).sets.members)
    assert len(set(sets.hashes().tolist())) == 20_000 and sets.sizes.min() == 2
    degrees = np.bincount(sets.members)
    assert degrees.max() > 50 * np.median(degrees)
    first, second = (sets.members[sets.offsets[:-1] + place] // COMMUNITY for place in (0, 1))
    assert (first == second).mean() > 0.5


@pytest.mark.parametrize("sums", [index_add_sums, pytest.param(update_all_sums, marks=needs_dgl)])
def test_the_plain_encoders_compute_what_ours_does(sums):
    graph, encoder = Hypergraph.of(synthetic(300, 200).sets, 200), encoder_for(vertices=200)
    plain, ours = PlainEncoder(encoder, graph, sums(graph))(), encoder(Incidence.of(graph, "torch", CPU))
    torch.testing.assert_close(plain, ours, atol=1e-4, rtol=1e-3)


def test_discovery_figures_and_the_subset_rule():
    known = [frozenset(s) for s in ({1, 2, 3}, {1, 2, 4}, {1, 3}, {1, 3, 5})]
    assert frequent_subsets(known, 1) == [{1, 2}]
    figures = quality([frozenset({1, 2}), frozenset({7, 8})], [frozenset({1, 2}), frozenset({1, 2, 3})])
    assert figures == pytest.approx({"recall": 0.5, "best_match_f1": ((1 + 0) / 2 + (1 + 0.8) / 2) / 2})


@pytest.mark.parametrize("series", SERIES, ids=lambda series: series.name)
def test_every_planned_run_composes(series):
    dataset = series.datasets[-1]
    settings = settings_from(composed(*overrides_for(series, dataset, Path("data"))))
    assert (settings.split.fold == "all") == (dataset in series.five_folds) and not settings.dataset.repeats


def test_the_selectors_are_compared_as_their_own_runs_would_be():
    quick, dataset = [f"{key}={value}" for key, value in QUICK.items()], dataset_of(planted())
    fold = compare_ways(dataset, paper_settings(*quick), 0)
    own = fit_fold(dataset, paper_settings(*quick, "task.selector=joint"), 0).record.figures
    nsd = {way: metrics["nsd"] for way, metrics in fold["metrics"].items()}
    assert nsd["joint"] == pytest.approx(own["nsd"]) != nsd["simple"]
    assert fold["gaps"]["joint"]["difference"] == pytest.approx(nsd["joint"] - nsd["simple"], abs=1e-6)


def test_the_papers_grid_is_a_sweep_over_its_experiment():
    assert settings_from(composed("experiment=paper-grid")) == settings_from(composed("experiment=paper"))


@pytest.mark.parametrize(
    ("missing", "novel", "expected"),
    [(ONE, True, "db"), (ONE, False, "cdb"), (SEVERAL, True, "cdb")],
)
def test_a_rival_gets_our_rules(missing, novel, expected):
    events = Events(list("abcde"), Sets.from_lists([[0, 2, 4], [1, 3]]))
    batch = ExpansionBatch(
        FamilySources(events, settings_of()), Query.now(events, Sets.from_lists([[0, 4]]), missing), None
    )
    (best,) = ranked(lambda _: np.array([[4, 2, -1, 3, 0, 1]]), batch, 8, novel)
    assert best.tolist() == [events.names.index(name) for name in expected] + [-1] * (8 - len(expected))
