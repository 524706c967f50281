"""Each metric against scikit-learn or a sum by hand, also on each resample of its exam."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score, f1_score, ndcg_score, roc_auc_score

from hyperset.core.answers import Suggestions
from hyperset.core.exam import Answers, top_suggestions
from hyperset.core.sets import Sets
from hyperset.measure import calibration, marking
from hyperset.measure.classification import precision_recall
from hyperset.measure.resampling import Resampling, values_of
from hyperset.measure.threshold import best_cut, log_odds
from hyperset.tasks.metrics import ranking_curves
from tests.measure.exams import exam_of

SAMPLERS = ("uniform", "popular", "swap")


def mark(exam, answers, resamples):
    return marking.mark(exam, answers, Resampling.of(exam, resamples))


def figures(exam, answers):
    return values_of(mark(exam, answers, 0))


def test_completion_figures_on_the_papers_example_and_others():
    exam = exam_of(["several"] * 3, [[9]] * 3, [[1, 2], [1, 2, 3], [7, 8]])
    expected = {"nsd": (1.5 + 1 + 0) / 3, "set_f1": (1 / 3 + 0 + 1) / 3, "exact": 1 / 3}
    assert figures(exam, Answers(added=Sets.from_lists([[3, 5, 1, 4], [], [8, 7]]))) == pytest.approx(
        expected
    )


def test_ranking_figures_look_at_the_first_ten():
    exam, ranked = (
        exam_of(["one"] * 3, [[50]] * 3, [[199], [196], [189]]),
        199 - np.tile(np.arange(12), (3, 1)),
    )
    assert figures(exam, Answers(suggestions=top_suggestions(ranked))) == pytest.approx(
        {
            "hits@10": 2 / 3,
            "mrr@10": 1.25 / 3,
            "ndcg@10": (1 + 1 / np.log2(5)) / 3,
            "coverage@10": 10 / 200,
            "popular_share@10": 2 / 10,  # the commonest 1% are two vertices
        }
    )


def test_ndcg_of_several_hidden_members_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    scores, hidden = rng.random((40, 30)), rng.random((40, 30)) < rng.random((40, 1)) * 0.6
    hidden[:, 0] = True
    exam = exam_of(["half"] * 40, [[99]] * 40, [np.flatnonzero(row).tolist() for row in hidden])
    found = figures(exam, Answers(suggestions=top_suggestions(np.argsort(-scores))))
    assert found["half_ndcg@10"] == pytest.approx(ndcg_score(hidden, scores, k=10))


def test_scoring_figures_and_their_resamples_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    kinds, classes = rng.integers(4, size=600), rng.choice(list("xyz"), (2, 600))
    scores = (rng.random(600) * 0.6 + np.array([0.4, 0.0, 0.1, 0.3])[kinds]).round(2)
    exam = exam_of(
        np.array(["real", *SAMPLERS])[kinds],
        origins=np.arange(600) // 4,
        classes=np.where(kinds, "", classes[0]),
    )
    marks = mark(exam, Answers(scores, scores > 0.55, classes[1].astype(object)), 3)
    resampling, watched = Resampling.of(exam, 3), ranking_curves(scores, kinds, SAMPLERS)
    assert watched == pytest.approx({name: marks[name].value for name in watched}, abs=1e-6)
    for column, weights in enumerate(resampling.weights[resampling.units].T.astype(int)):
        assert (weights.reshape(-1, 4) == weights[::4, None]).all()
        found = {name: [marked.value, *marked.resamples][column] for name, marked in marks.items()}
        for kind, name in enumerate(SAMPLERS, 1):
            rows = np.repeat(np.arange(600), weights * np.isin(kinds, (0, kind)))
            real, some = kinds[rows] == 0, scores[rows]
            expected = (
                roc_auc_score(real, some),
                average_precision_score(real, some),
                f1_score(real, some > 0.55),
            )
            assert [found[f"{figure}_{name}"] for figure in ("auroc", "ap", "f1")] == pytest.approx(
                expected, abs=1e-6
            )
        truth, said = classes[:, np.repeat(np.arange(600), weights * (kinds == 0))]
        assert found["macro_f1"] == pytest.approx(f1_score(truth, said, average="macro"), abs=1e-6)
        assert found["accuracy"] == pytest.approx((truth == said).mean())


def test_saying_yes_to_all_scores_two_sevenths():
    found = figures(exam_of(["real"] * 10 + ["uniform"] * 50), Answers(np.ones(60), np.ones(60, bool)))
    assert (found["f1_uniform"], found["auroc_uniform"]) == pytest.approx((2 / 7, 0.5))


def test_precision_against_recall():
    curve = precision_recall(exam_of(["real", "uniform", "real", "swap"]), np.array([0.9, 0.5, 0.5, 1.0]))
    assert [tuple(point.values()) for point in curve] == [(0, 1), (0.5, 1), (1, 2 / 3)]


def test_calibration_error_is_the_gap_between_claim_and_outcome():
    kinds, scores = np.where([1, 0, 0, 0, 1, 1, 0, 0], "real", "uniform"), np.repeat([0.25, 0.95], 4)
    assert figures(exam_of(kinds), Answers(scores))["calibration_error"] == pytest.approx(0.45 / 2)
    assert "calibration_error" not in figures(exam_of(kinds), Answers(scores - 0.5))
    assumed = exam_of(kinds, prior={"uniform": 3.0})
    assert figures(assumed, Answers(np.full(8, 0.25)))["calibration_error"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("owners", [None, 40])
def test_intervals_hold_the_truth_19_times_in_20_also_where_owners_differ(owners):
    """Each owner is always right or always wrong, so 400 questions say no more than 40."""
    rng, held, widths = np.random.default_rng(0), 0, []
    of_question = np.arange(400) % (owners or 400)
    context = {} if owners is None else {"owners": of_question}
    exam = exam_of(["one"] * 400, missing=[[450]] * 400, vertices=500, **context)
    for _ in range(150):
        ranked = np.where(rng.random(400) < 0.4, 450, 451)[of_question, None]
        marked = mark(exam, Answers(suggestions=top_suggestions(ranked)), 200)["hits@10"]
        low, high = marked.interval(is_share=True)
        held, widths = held + (low <= 0.4 <= high), [*widths, high - low]
    assert (marked.questions, marked.units) == (400, owners or 400)
    assert 0.88 < held / 150 < 0.995
    assert np.mean(widths) == pytest.approx(2 * 1.96 * (0.24 / (owners or 400)) ** 0.5, rel=0.1)


def test_nine_right_answers_of_nine_are_no_certainty():
    exam = exam_of(["one"] * 9, missing=[[20]] * 9)
    marked = mark(exam, Answers(suggestions=top_suggestions(np.full((9, 1), 20))), 200)["hits@10"]
    assert marked.interval(is_share=True) == pytest.approx((0.664, 1), abs=1e-3)


def test_an_exam_is_the_same_in_any_order_and_another_with_any_change():
    given, missing = [[1], [2, 3], [4]], [[5], [6], [7]]
    exam = exam_of(["one"] * 3, given, missing)
    assert exam.take(np.array([2, 0, 1])).identity == exam.identity
    others = [
        exam_of(["one"] * 3, missing, given),
        exam_of(["one"] * 3, given, missing[::-1]),
        exam_of(["one", "half", "one"], given, missing),
        exam_of(["one"] * 3, given, missing, owners=np.zeros(3, int)),
    ]
    assert len({some.identity for some in [exam, *others]}) == 5


def test_scores_that_mostly_tie_do_no_worse_than_calling_every_set_real():
    scores, real = (np.arange(6000) < 80).astype(float), np.arange(6000) < 1000
    assert f1_score(real, scores > best_cut(scores, real)) == pytest.approx(2 / 7)


def test_with_many_sets_the_threshold_has_nearly_the_best_f1():
    rng = np.random.default_rng(0)
    real = rng.random(6000) < 1 / 6
    odds = rng.normal(3 * real - 3, 1.5).round(1)
    best = max(f1_score(real, odds >= cut) for cut in set(odds))
    assert f1_score(real, odds > best_cut(odds, real)) == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize(("mistakes", "low", "high"), [(0, 0.24, 0.26), (400, 0.01, 0.06)])
def test_a_threshold_leaves_the_usual_one_only_as_far_as_mistakes_show(mistakes, low, high):
    odds = log_odds(np.array([0.9] * 2000 + [0.08] * (1000 + mistakes) + [0.001] * 2000))
    assert log_odds(low) < best_cut(odds, np.arange(len(odds)) < 3000, log_odds(0.25)) < log_odds(high)


def test_bands_and_thresholds_count_all_the_suggestions():
    vertices, scores = (
        np.array([[1, 2, 3], [4, 5, -1]] * 100),
        np.array([[0.8, 0.4, 0.04], [0.4, 0.06, 1]] * 100),
    )
    suggestions, missing = Suggestions(vertices, scores), Sets.from_lists([[1, 3], [9]] * 100)
    bands = calibration.score_bands(suggestions, missing)
    expected = [(0, 0.05, 0.5, 200), (3, 0.4, 0, 200), (5, 0.8, 1, 100)]
    np.testing.assert_allclose([list(band.values()) for band in bands], expected)

    def worst_gap(count):
        rows, some = np.arange(count), Suggestions(vertices[:count], scores[:count])
        return calibration.worst_gap(rows, some, missing.take(rows), Resampling(rows, 0))[0]

    assert worst_gap(200) == pytest.approx(0.45) and np.isnan(worst_gap(98))
    table = {row.pop("min_score"): row for row in calibration.threshold_table(suggestions, missing)}
    assert table[0.3] == {"kept": 300, "right": 100, "answered": 200, "questions": 200, "hidden": 300}
    assert (table[0.5]["answered"], table[0.9]["kept"]) == (100, 0)
