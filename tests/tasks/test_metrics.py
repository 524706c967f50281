import numpy as np
import pytest
import torch
from sklearn.metrics import average_precision_score, f1_score, roc_auc_score

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets
from hyperset.nn.corrections import KNOTS, corrections_for
from hyperset.tasks import calibration, metrics
from hyperset.tasks.optimiser import _orthogonalised


def test_completion_figures_on_the_papers_example_and_others():
    added, missing = Sets.from_lists([[3, 5, 1, 4], [], [8, 7]]), Sets.from_lists([[1, 2], [1, 2, 3], [7, 8]])
    expected = {"nsd": (1.5 + 1 + 0) / 3, "set_f1": (1 / 3 + 0 + 1) / 3, "exact": 1 / 3}
    assert metrics.CompletionQuality().of(added, missing) == pytest.approx(expected)


def test_ranking_figures_look_at_the_first_ten():
    figures = metrics.RankingQuality().of(np.tile(np.arange(12), (3, 1)), Sets.from_lists([[0], [3], [10]]))
    assert figures == pytest.approx({"hits@10": 2 / 3, "mrr@10": 1.25 / 3})


def test_scoring_figures_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    kinds = rng.integers(4, size=600)
    scores = (rng.random(600) * 0.6 + np.array([0.4, 0.0, 0.1, 0.3])[kinds]).round(2)
    figures = metrics.scoring_metrics(torch.tensor(scores), kinds, ("uniform", "popular", "swap"), 0.55)
    for kind, name in enumerate(("uniform", "popular", "swap"), 1):
        rows = np.isin(kinds, (0, kind))
        real, some = kinds[rows] == 0, scores[rows]
        expected = roc_auc_score(real, some), average_precision_score(real, some), f1_score(real, some > 0.55)
        assert [figures[f"{figure}_{name}"] for figure in ("auroc", "ap", "f1")] == pytest.approx(
            expected, abs=1e-6
        )


def test_with_many_sets_the_threshold_has_nearly_the_best_f1():
    rng = np.random.default_rng(0)
    real = rng.random(6000) < 1 / 6
    some = (1 / (1 + np.exp(-rng.normal(3 * real - 3, 1.5)))).round(2).clip(0.01, 0.99)
    threshold = metrics.best_threshold(torch.tensor(some), torch.tensor(real))
    assert f1_score(real, some > threshold) == pytest.approx(
        max(f1_score(real, some >= cut) for cut in set(some)), abs=0.01
    )


def test_saying_yes_to_all_scores_two_sevenths():
    figures = metrics.scoring_metrics(torch.ones(60), np.repeat([0, 1], [10, 50]), ("uniform",), 0.5)
    assert (figures["f1_uniform"], figures["auroc_uniform"]) == pytest.approx((2 / 7, 0.5))


def test_calibration_error_is_the_gap_between_claim_and_outcome():
    scores, right = np.repeat([0.25, 0.95], 4), np.array([1, 0, 0, 0, 1, 1, 0, 0])
    error, bins = calibration.calibration(scores, right, np.ones(8))
    assert error == pytest.approx(0.45 / 2)
    assert [row["observed"] for row in bins] == [0.25, 0.5]


def test_an_orthogonalised_step_keeps_directions_and_evens_their_lengths():
    torch.manual_seed(0)
    u, _, v = torch.linalg.svd(torch.randn(20, 12), full_matrices=False)
    values = u.T @ _orthogonalised(u @ torch.logspace(0, -2, 12).diag() @ v) @ v.T
    assert (values - values.diag().diag()).abs().max() < 1e-3
    assert values.diag().min() > 0.6 and values.diag().max() < 1.25


@pytest.mark.parametrize(("mistakes", "low", "high"), [(0, 0.24, 0.26), (400, 0.01, 0.06)])
def test_a_threshold_leaves_the_usual_one_only_as_far_as_mistakes_show(mistakes, low, high):
    scores = torch.tensor([0.9] * 2000 + [0.08] * (1000 + mistakes) + [0.001] * 2000)
    real = torch.arange(len(scores)) < 3000
    assert low < metrics.best_threshold(scores, real, usual=0.25) < high


def test_bands_and_thresholds_count_all_the_suggestions():
    suggestions = Suggestions(
        np.array([[1, 2, 3], [4, 5, -1]] * 100), np.array([[0.8, 0.4, 0.04], [0.4, 0.06, 1]] * 100)
    )
    missing = Sets.from_lists([[1, 3], [9]] * 100)
    bands = calibration.score_bands(suggestions, missing)
    expected = [(0, 0.05, 0.5, 200), (3, 0.4, 0, 200), (5, 0.8, 1, 100)]
    np.testing.assert_allclose([list(band.values()) for band in bands], expected)
    assert calibration.worst_gap(bands) == pytest.approx(0.45)
    assert calibration.worst_gap([band | {"count": 99} for band in bands]) is None
    table = {row.pop("min_score"): row for row in calibration.threshold_table(suggestions, missing)}
    assert table[0.3] == {"kept": 300, "right": 100, "answered": 200, "questions": 200, "hidden": 300}
    assert (table[0.5]["answered"], table[0.9]["kept"]) == (100, 0)


@pytest.mark.parametrize("slope", [1.5, 0.6, -1])
def test_corrections_make_scores_true_and_never_change_an_order(slope):
    rng = np.random.default_rng(0)
    logits, vertices = rng.uniform(-4, 2.5, (4000, 10)), np.tile(np.arange(10), (4000, 1))
    is_right = rng.random(logits.shape) < 1 / (1 + np.exp(-slope * logits))
    suggestions = Suggestions(vertices, 1 / (1 + np.exp(-logits)))
    corrected = KNOTS + corrections_for(suggestions, Sets.from_padded(np.where(is_right, vertices, -1)))
    assert (np.diff(corrected) > 0).all()
    if slope > 0:
        np.testing.assert_allclose(corrected[1:], slope * KNOTS[1:], atol=0.25)
