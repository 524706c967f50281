import numpy as np
import pytest
from scipy import stats

from hyperset.report.files import read_resamples, write_record
from hyperset.report.summary import summarise
from hyperset.report.verdict import verdict_of
from tests.report import records


def verdict(*folds):
    return verdict_of(summarise(list(folds)), list(folds))


def run(nsd, spread=0.01, units=200, fold=0):
    """The best rule has an NSD of 0.95."""
    return records.measured(records.expand_record(fold, figures={"nsd": nsd}), spread, units)


@pytest.mark.parametrize(
    ("record", "tone", "expected"),
    [
        (run(0.7), "good", "plain rules on NSD (lower is better): 0.700, against 0.950 for Popularity. The"),
        (run(0.7), "good", "0.250 ± 0.020 (95% interval, 200 questions), so it is unlikely to be chance."),
        (run(0.94), "unsure", "not clearly better than the plain rules"),
        (run(0.96), "unsure", "not clearly worse than a plain rule"),
        (run(0.96), "unsure", "so it may be chance."),
        (run(0.99), "bad", "is worse than a plain rule on NSD (lower is better): 0.990"),
        (run(0.1, units=9), "unsure", "0.850 on 9 questions, from too few owners or sets"),
        (records.expand_record(), "unsure", "did not record how sure"),
        (records.expand_record(baselines={}), "unsure", "No plain rule"),
    ],
)
def test_the_verdict_follows_the_paired_difference(record, tone, expected):
    assert verdict(record).tone == tone and expected in verdict(record).text


def test_folds_are_judged_by_the_corrected_test():
    values = np.array([0.93, 0.95, 0.92, 0.94, 0.91])
    assert stats.ttest_1samp(values, 0.95).pvalue < 0.05  # the plain test would be sure
    reach = stats.t.ppf(0.975, 4) * np.sqrt(values.var(ddof=1) * (1 / 5 + 1 / 4))
    tone, text = verdict(*(run(value, fold=fold) for fold, value in enumerate(values)))
    assert tone == "unsure" and f"0.020 ± {reach:.3f} (95% interval, 1,000 questions in 5 folds)" in text


def test_a_resumed_run_has_the_same_verdict(tmp_path):
    write_record(tmp_path, record := run(0.7))
    before, record.resamples = verdict(record), read_resamples(tmp_path)
    assert verdict(record) == before
