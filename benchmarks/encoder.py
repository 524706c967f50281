"""A `familyset` training step: ours on both backends, against the plain versions and a sampled step."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import torch

from benchmarks.plain import PlainEncoder, index_add_sums, update_all_sums
from benchmarks.synthetic import synthetic
from benchmarks.timing import medians
from hyperset.core.dataset import Dataset
from hyperset.data.module import SetDataModule
from hyperset.learned.scorer import TorchScorer, sampler_loss
from hyperset.paper.backend import load_dgl
from hyperset.paper.encoder import States
from hyperset.paper.views import Views
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import ModelSettings, NegativesSettings, Settings, SplitSettings, TaskSettings

SETTINGS = Settings(
    task=TaskSettings("classify"),
    model=ModelSettings("familyset", evidence=False, encoder=True),
    negatives=NegativesSettings("uniform"),
    split=SplitSettings("all"),
)


def steps_on(dataset: Dataset) -> tuple[int, dict[str, Callable[[], None]]]:
    """The graph's incidences, and a whole step (forward, backward, Adam) for each way to run the encoder."""
    data = SetDataModule(dataset)
    data.prepare_for(SETTINGS)
    graph, batch, rng = data.split.train, next(data.batches(0, 0)), np.random.default_rng(0)
    scorer = TorchScorer(SETTINGS, Dimensions(graph.num_vertices, 0, 0, 0, 0, (2, 7)))
    encoder, optimiser = scorer.learned.encoder, torch.optim.Adam(scorer.parameters())
    sets, kinds = batch.query.given, torch.as_tensor(batch.kinds)
    backends = ("torch",) if load_dgl() is None else ("dgl", "torch")
    views = {name: Views(graph, name, torch.device("cpu"), None, None) for name in backends}

    ways = {f"ours, {name}": lambda view=view: encoder(view.whole) for name, view in views.items()}
    ways["plain, index_add"] = PlainEncoder(encoder, graph, index_add_sums(graph))
    if "dgl" in backends:
        ways["plain, update_all"] = PlainEncoder(encoder, graph, update_all_sums(graph))
    exact = deepcopy(encoder).double()  # in single precision, the plain sums lose two digits more than ours
    with torch.no_grad():
        expected = exact.read(sets, States(PlainEncoder(exact, graph, index_add_sums(graph))())).float()
        for view in views.values():
            gamma = encoder.read(sets, States(encoder(view.whole)))
            torch.testing.assert_close(gamma, expected, atol=1e-2, rtol=1e-2)

    def sampled() -> States:
        sample, vertices = views[backends[0]].around(sets.members, 2, np.empty(0, int), rng)
        return States(encoder(sample), vertices)

    def step(states: States) -> None:
        sampler_loss(scorer.from_encoder(sets, states), kinds).backward()
        optimiser.step()
        optimiser.zero_grad()

    steps = {name: lambda way=way: step(States(way())) for name, way in ways.items()}
    return len(graph.edges.members), steps | {"ours, sampled": lambda: step(sampled())}


def compare(dataset: Dataset) -> None:
    seconds = medians(steps_on(dataset)[1], rounds=9)
    plain = [name for name in seconds if name.startswith("plain")]
    for name, time in seconds.items():
        ratios = "".join(
            f"  {seconds[other] / time:5.2f}× {other}" for other in plain if name.startswith("ours")
        )
        print(f"{name:18} {time * 1000:6.0f} ms{ratios}")


def crossover() -> None:
    """Where a sampled step becomes cheaper than one on the whole graph."""
    for hyperedges in (12_500, 25_000, 50_000, 100_000, 200_000):
        incidences, steps = steps_on(synthetic(hyperedges, hyperedges // 5))
        whole, sampled = medians(
            {name: steps[name] for name in (next(iter(steps)), "ours, sampled")}, 3
        ).values()
        print(f"{incidences:9,} incidences: whole {whole * 1000:4.0f} ms, {whole / sampled:4.1f}× a sample")
