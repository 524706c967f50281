import json
import math

import pytest

from hyperset.report.summary import split_overrides, summarise
from tests.report.records import empty_record, expand_record, sweep_jobs


def test_folds_are_averaged_summed_and_kept():
    metrics = summarise([expand_record(fold) for fold in range(5)])
    assert metrics["figures"]["nsd"] == pytest.approx(0.72)
    assert metrics["sd"]["nsd"] == pytest.approx(math.sqrt(0.001 / 4))
    assert metrics["validation"] == pytest.approx({"nsd": 0.69})
    assert metrics["baselines"]["trivial"] == {"nsd": 1.0, "set_f1": 0.0}
    assert (metrics["seconds"], metrics["peak_memory_mb"]) == (62.5, 504)
    assert [fold["figures"]["nsd"] for fold in metrics["folds"]] == pytest.approx(
        [0.7, 0.71, 0.72, 0.73, 0.74]
    )


def test_one_fold_has_no_spread():
    assert summarise([expand_record()])["sd"] == {}


def test_absent_and_undefined_figures_are_left_out():
    undefined = expand_record(figures={"nsd": math.nan, "exact": 0.2}, choices={"threshold": math.inf})
    metrics = summarise([undefined, expand_record(figures={"nsd": 0.5, "exact": 0.4}), empty_record()])
    assert metrics["figures"] == pytest.approx({"nsd": 0.5, "exact": 0.3})
    assert list(metrics["sd"]) == ["exact"]
    assert json.loads(json.dumps(metrics, allow_nan=False)) == metrics


def test_overrides_split_into_shared_and_distinct():
    shared, distinct = split_overrides(sweep_jobs()[:2])
    assert shared == ["dataset=groceries"]
    assert distinct == [["model.layers=1"], ["model.layers=2"]]
