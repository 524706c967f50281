import os
import random
import signal
import warnings
from itertools import combinations

import numpy as np
import pytest
import torch
from pytorch_lightning.callbacks import LambdaCallback
from torch.nn.utils import parameters_to_vector

import hyperset
from hyperset.tasks.optimiser import Optimiser
from hyperset.training import callbacks
from hyperset.training.fit import fit_fold
from tests.families import QUICK, dataset_of, planted, settings_of

SETS = planted(200)
VARIANTS = {
    "hybrid classify": {"task": "classify"},
    "hybrid expand": {},
    "paper classify": {"task": "classify", "model": "familyset", "model.hide_targets": "both"},
    "paper expand": {"model": "familyset", "task.selector": "joint"},
    "sampled": {"task": "classify", "model.sample_above": 10, "set_function": "janossy"},
}
each_variant = pytest.mark.parametrize("options", VARIANTS.values(), ids=VARIANTS)


def weights(sets, options):
    return fit_fold(dataset_of(sets), settings_of(options), 0).trained.weights


def test_another_seed_gives_other_weights():
    first = weights(SETS, {})
    other = weights(SETS, {"seed": 1})
    assert any((other[name] != first[name]).any() for name in first)


@pytest.mark.parametrize(
    "options",
    [
        *VARIANTS.values(),
        *({"task": "classify", "model": name} for name in ("gcn", "sage", "rgcn")),
        *({"model": "familyset", "task.selector": name} for name in ("simple", "recursive", "proposal")),
        {"model.evidence": False, "set_function": "janossy", "model.layers": 3},
    ],
    ids=str,
)
def test_every_parameter_gets_a_gradient(options, monkeypatch):
    moved, step = set(), Optimiser.step

    def watched(self, closure=None):
        if closure is not None:
            closure()
        every = [parameter for group in self.param_groups for parameter in group["params"]]
        moved.update(id(p) for p in every if p.grad is not None and p.grad.abs().max() > 1e-9)
        return step(self)

    monkeypatch.setattr(Optimiser, "step", watched)
    rng, dataset = np.random.default_rng(0), dataset_of(SETS)
    extras = {"vertex_features": {name: rng.normal(size=3) for name in dataset.names}}
    if options.get("task") == "classify":
        extras["labels"] = [members[0][0] for members in SETS]
    network = fit_fold(dataset_of(SETS, **extras), settings_of(options), 0).module.network
    assert [name for name, parameter in network.named_parameters() if id(parameter) not in moved] == []


def test_planted_groups_are_recovered(expander, classifier):
    answers = expander.complete([[f"{group}1", f"{group}2", f"{group}5"] for group in "abcdef"])
    for group, answer in zip("abcdef", answers, strict=True):
        named = answer["added"] + [suggestion["vertex"] for suggestion in answer["suggestions"][:5]]
        assert {name[0] for name in named} == {group}
    assert expander.figures["nsd"] < 0.85 and expander.figures["hits@10"] > 0.95
    assert classifier.figures["auroc_mean"] > 0.93 and classifier.figures["accuracy"] > 0.95


@pytest.mark.parametrize(
    ("model", "selector"),
    [("gcn", "simple"), ("sage", "recursive"), ("rgcn", "simple"), ("familyset", "joint")],
)
def test_each_published_model_learns_more_than_popularity(model, selector):
    # Features tell the groups apart, and degrees do not.
    features = {f"{g}{n}": np.eye(6)["abcdef".index(g)] for g in "abcdef" for n in range(12)}
    options = {"model": model, "task.selector": selector, "optim.steps_per_epoch": 25, "model.width": 16}
    record = fit_fold(dataset_of(SETS, vertex_features=features), settings_of(options), 0).record
    assert record.figures["hits@10"] > 0.7 > 0.4 > record.baselines["popularity"]["hits@10"]


def test_the_encoder_still_learns_in_the_last_epoch():
    states = []
    note = LambdaCallback(
        on_train_epoch_end=lambda _, module: states.append(
            parameters_to_vector(module.network.learned.encoder.parameters()).detach()
        )
    )
    options = {"model.encoder": True, "optim.steps_per_epoch": 16, "trainer.max_epochs": 3}
    fit_fold(dataset_of(SETS), settings_of(options), 0, callbacks=[note])
    assert (states[2] - states[1]).abs().max() > 1e-3


def test_the_papers_generator_learns_from_its_discriminator():
    # Two busy vertices are in every set. The generator has no other loss that could tell it so.
    sets = [["salt", "oil", f"{a}", f"{b}"] for a, b in combinations(range(24), 2)]
    options = {"task.selector": "simple", "optim.steps_per_epoch": 15, "task.samples": 32, "model.width": 8}
    model = hyperset.fit(sets, model="familyset", options=options)
    assert {s["vertex"] for s in model.complete([["3"]])[0]["suggestions"][:2]} == {"salt", "oil"}


def test_training_stops_early_and_keeps_the_best_weights(monkeypatch):
    objectives, seen = iter([3.0, 1.0, 2.0, 2.5, 9.0, 9.0]), []

    def examine(task, eval_set):
        seen.append({name: value.numpy().copy() for name, value in task.network.state_dict().items()})
        return {"objective": next(objectives)}

    monkeypatch.setattr("hyperset.tasks.expand.ExpandModule.examine", examine)
    fitted = fit_fold(dataset_of(SETS), settings_of({"trainer.max_epochs": 6, "optim.patience": 2}), 0)
    assert (len(seen), fitted.record.choices["best_epoch"]) == (4, 1)
    torch.testing.assert_close(fitted.trained.weights, seen[1], rtol=0, atol=0)


def test_an_epoch_that_was_not_validated_is_never_kept():
    options = {"trainer.max_epochs": 3, "trainer.check_val_every_n_epoch": 2}
    record = fit_fold(dataset_of(SETS), settings_of(options), 0).record
    assert [row["epoch"] for row in record.curves] == [record.choices["best_epoch"]] == [1]


def test_callbacks_go_to_the_trainer_as_an_argument_or_an_option():
    ended = []
    first, second = (LambdaCallback(on_train_end=lambda *_, n=n: ended.append(n)) for n in (1, 2))
    hyperset.fit(
        SETS, callbacks=[first], options=QUICK | {"trainer.callbacks": [second], "trainer.logger": False}
    )
    assert ended == [1, 2]


@each_variant
def test_a_resumed_fit_ends_as_an_unbroken_one(options, tmp_path, monkeypatch):
    settings, dataset, save = (
        settings_of(options | {"trainer.max_epochs": 3}),
        dataset_of(SETS),
        callbacks.write_log,
    )
    unbroken = fit_fold(dataset, settings, 0)

    def interrupt(path, curves):
        save(path, curves)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
        patch.setattr(callbacks, "write_log", interrupt)
        fit_fold(dataset, settings, 0, folder=tmp_path)
    assert caught.value.best is not None
    resumed = fit_fold(dataset, settings, 0, folder=tmp_path, resume=True)
    assert resumed.record.curves == unbroken.record.curves
    torch.testing.assert_close(*(f.trained.weights for f in (resumed, unbroken)), rtol=0, atol=0)


@pytest.mark.parametrize("task", ["classify", "expand"])
def test_a_loss_that_is_no_number_stops_with_advice(task):
    with pytest.raises(hyperset.HypersetError, match=r"loss became.*optim\.learning_rate"):
        hyperset.fit(SETS, task=task, options=QUICK | {"optim.learning_rate": 1e30})


def test_fit_leaves_the_process_and_the_disk_alone(tmp_path, monkeypatch, capfd):
    def state():
        generators = (torch.get_rng_state().tolist(), np.random.get_state()[1].tolist(), random.getstate())
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        flags = torch.get_num_threads(), torch.are_deterministic_algorithms_enabled()
        return generators, handlers, dict(os.environ), flags, list(warnings.filters)

    monkeypatch.chdir(tmp_path)
    hyperset.fit(SETS, options=QUICK)  # libraries that load on first use add their own warning filters
    torch.manual_seed(123)
    before = state()
    monkeypatch.setattr(
        torch.cuda, "manual_seed_all", lambda seed: pytest.fail("a GPU not in use was seeded")
    )
    hyperset.fit(SETS, options=QUICK | {"trainer.deterministic": True}).complete([["a1"]])
    assert state() == before
    assert list(tmp_path.iterdir()) == []
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("task", ["classify", "expand"])
@pytest.mark.parametrize("model", ["hybrid", "familyset"])
@pytest.mark.parametrize(
    "sets",
    [
        [[f"v{n}", f"v{(n * n + 1) % 61}x"] for n in range(80)],
        [[f"a{n}", f"b{n}", f"c{n}"] for n in range(10)],
        [*SETS[:40], *([f"g{n}" for n in range(start, start + 600)] for start in range(0, 400, 50))],
    ],
    ids=["pairs", "ten disjoint", "huge"],
)
def test_odd_families_train_and_answer(sets, model, task):
    selector = "proposal" if model == "hybrid" else "joint"
    fitted = hyperset.fit(sets, task=task, model=model, options=QUICK | {"task.selector": selector})
    asked = [sets[-1][:-1], ["stranger"], []]
    if task == "classify":
        assert all(0 <= answer["score"] <= 1 for answer in fitted.score(asked))
    else:
        for answer in fitted.complete(asked):
            assert answer["added"] and not set(answer["added"]) & set(answer["set"])
            assert len(answer["suggestions"]) == 10 and all(
                0 <= s["score"] <= 1 for s in answer["suggestions"]
            )


def test_a_vertex_with_only_features_can_be_suggested_and_scored():
    rng = np.random.default_rng(0)
    # Most vertices are in one set, so only their features tell their group.
    sets = [[f"{'abcd'[n % 4]}{v}" for v in rng.choice(400, 3, replace=False)] for n in range(300)]
    names = {name for members in sets for name in members} | {"a-new", "b-new"}
    features = {name: np.eye(4)["abcd".index(name[0])] + rng.normal(0, 0.1, 4) for name in sorted(names)}
    options = {"optim.steps_per_epoch": 16}
    expander = hyperset.fit(sets, vertex_features=features, split="all", options=options)
    (answer,) = expander.complete([sets[0][:2]], only=["a-new", "b-new"])
    assert [s["vertex"] for s in answer["suggestions"]] == ["a-new", "b-new"]
    scorer = hyperset.fit(sets, task="classify", vertex_features=features, split="all")
    fitting, foreign = scorer.score([[*sets[0][:2], "a-new"], [*sets[0][:2], "b-new"]])
    assert fitting["unknown"] == [] and fitting["score"] > 3 * foreign["score"]
