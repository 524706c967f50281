"""Each program in examples/ runs, and its plug-in does its job.

Plain counts keep an answer within its aisle too. So a plug-in is also broken on purpose, which must show.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
import torch

import hyperset

EXAMPLES = Path(__file__).parents[1] / "examples"
AISLE_OF = runpy.run_path(str(EXAMPLES / "baskets.py"))["AISLE_OF"]


def scores_of(model):
    (answer,) = model.complete([["flour", "butter"]], top=len(AISLE_OF))
    return {found["vertex"]: found["score"] for found in answer["suggestions"]}


def scores_when_broken(model, plugin, method, change):
    """With `change` applied to all that the plug-in's method returns."""
    scores, sound = scores_of(model), getattr(plugin, method)
    assert AISLE_OF[max(scores, key=scores.get)] == "baking"
    model.save("copy.hyperset")
    assert scores_of(hyperset.load("copy.hyperset", trust=[plugin])) == pytest.approx(scores)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plugin, method, lambda *given, **named: change(sound(*given, **named)))
        return scores_of(hyperset.load("copy.hyperset", trust=[plugin]))


def own_set_function(found, printed):
    pool, x = found["MaxPool"](2, 4), torch.randn(3, 2)
    each = pool.linear(x)
    expected = torch.stack([each[:2].amax(0), torch.zeros(4), each[2]])
    assert torch.equal(pool(x, torch.tensor([0, 0, 2]), 3), expected)
    broken = scores_when_broken(found["model"], found["MaxPool"], "forward", torch.neg)
    assert broken != pytest.approx(scores_of(found["model"]), rel=1e-3)


def own_layer(found, printed):
    layer, vertices = found["SumLayer"](1, 1, 4), torch.rand(4, 1, requires_grad=True)
    first = layer(vertices, torch.ones(2, 1), torch.tensor([[0, 1, 2, 3], [0, 0, 1, 1]]))[0][0]
    (heard,) = torch.autograd.grad(first.sum(), vertices)
    assert heard.flatten().bool().tolist() == [True, True, False, False]  # only within its hyperedge

    # A model keeps the encoder's vectors, so a broken layer shows only in training.
    class Negated(found["SumLayer"]):
        def forward(self, *given):
            vertices, edges = super().forward(*given)
            if vertices.requires_grad:
                vertices.register_hook(lambda gradient: taught.add(self) if gradient.any() else None)
            return -vertices, -edges

    taught = set()
    broken = hyperset.fit(found["BASKETS"], options=found["SHORT"] | {"layer": Negated, "model.layers": 3})
    assert len(taught) == 3
    assert not np.allclose(broken.embed([["flour"]]), found["model"].embed([["flour"]]), atol=0.01)


def own_source(found, printed):
    seen = set()

    def swap_aisles(columns):
        seen.update(columns["members_in_its_aisle"].tolist())
        return {name: np.maximum(2 - counts, 0) for name, counts in columns.items()}

    broken = scores_when_broken(found["model"], found["Catalogue"], "describe", swap_aisles)
    assert {0, 2} <= seen  # flour and butter are both in a candidate's aisle, or neither is
    assert broken != pytest.approx(scores_of(found["model"]), rel=1e-3)


def own_sampler(found, printed):
    class SameAisle(found["WrongAisle"]):
        def propose(self, like, rng):
            for members in super().propose(like, rng):
                assert len(set(self.aisles[members])) == 2
            aisles = (np.flatnonzero(self.aisles == self.aisles[members[0]]) for members in like.to_lists())
            return [rng.permutation(aisle)[:size] for aisle, size in zip(aisles, like.sizes, strict=True)]

    options = found["SHORT"] | {"negatives": SameAisle}
    broken = hyperset.fit(found["BASKETS"], task="classify", options=options)
    assert found["model"].figures["auroc_own"] > 0.9 and broken.figures["auroc_own"] < 0.8


def own_trainer(found, printed):
    saved, module = scores_of(hyperset.load("baskets.hyperset")), found["module"]
    assert found["trainer"].global_step >= 10 and AISLE_OF[max(saved, key=saved.get)] == "baking"
    # Testing left the best checkpoint's weights in the module, and it is those that answer.
    assert scores_of(module.export(found["data"])) == pytest.approx(saved)
    for weights in module.parameters():
        weights.data.neg_()
    assert scores_of(module.export(found["data"])) != pytest.approx(saved, rel=1e-3)


def own_callback_and_logger(found, printed):
    assert "Training with seed 0" in printed
    assert printed.count("val_nsd") == 1 < found["SHORT"]["trainer.max_epochs"]  # it stopped early


def family_set_conv(found, printed):
    assert printed.strip() == str(found["labels"].tolist())


OTHERS = {"baskets", "make_orders", "dask_answers", "demo"}  # data, and programs with tests of their own


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("name", sorted({path.stem for path in EXAMPLES.glob("*.py")} - OTHERS))
def test_the_example_works(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    found = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    globals()[name](found, printed)  # each example has a check of its name above
