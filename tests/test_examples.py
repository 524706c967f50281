"""Each program in examples/ runs, and its plug-in does its job."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
BAKING = set(runpy.run_path(str(EXAMPLES / "baskets.py"))["AISLES"]["baking"])


def completes_within_the_aisle(found, printed):
    (answer,) = found["model"].complete([["flour", "butter"]])
    return answer["suggestions"][0]["vertex"] in BAKING


OTHERS = {"baskets", "make_orders", "dask_answers"}  # data, and a program with a test of its own
CHECKS = {
    "own_trainer": completes_within_the_aisle,
    "own_set_function": completes_within_the_aisle,
    "own_layer": completes_within_the_aisle,
    "own_source": completes_within_the_aisle,
    "own_sampler": lambda found, printed: found["model"].figures["auroc_own"] > 0.9,
    "own_callback_and_logger": lambda found, printed: printed.count("val_nsd") == 1,  # it stopped early
    "family_set_conv": lambda found, printed: printed.strip() == str(found["labels"].tolist()),
}


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("name", sorted({path.stem for path in EXAMPLES.glob("*.py")} - OTHERS))
def test_the_example_works(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    found = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed and CHECKS[name](found, printed)
