import html
import math
import re

import pytest

from hyperset.report.charts import calibration_chart, round_axis, size_chart
from hyperset.report.page import write_run_page, write_sweep_page
from hyperset.report.summary import SweepJob, summarise
from hyperset.report.tables import pooled_by_group, pooled_by_size
from tests.report import records


def run_page(folder, *folds):
    write_run_page(folder / "report.html", list(folds), predict_command="hyperset-predict 'set=[a,b]'")
    return (folder / "report.html").read_text(encoding="utf-8")


def words(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.S)).split())


def test_a_run_page_explains_its_metrics_and_needs_no_other_file(tmp_path):
    page = run_page(tmp_path, records.expand_record(0), records.expand_record(2))
    assert "NSD 0.710 ± 0.014 1.000 0.950 Edits needed per missing member" in words(page)
    assert "Given coffee Hidden rye bread yogurt Added whole milk" in words(page)
    assert "hyperset-predict 'set=[a,b]'" in words(page)
    assert not re.search(r"src=|href=|url\(|@import|<script", page)


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (records.classify_record(), "False set coffee eggs Score 0.880"),
        (records.classify_record(), "Precision against recall"),
        (records.log_record(), f"Owner {records.OWNER} Text {records.TEXT} Given nothing Hidden coffee"),
        (
            records.log_record(),
            "Model Popular lately Owner's usual What it means Hits@10 0.600 0.300 0.450",
        ),
        (
            records.log_record(),
            "new members 800 questions Model 0.300 0.200 0.280 0.260 Popular lately 0.300",
        ),
        (records.labelled_record(), "Set rice Class thai Predicted greek"),
        (records.empty_record(), "Too few held-out sets to measure the model"),
        (records.expand_record(part="validation"), "lean optimistic"),
        (
            records.expand_record(figures={"nsd": 0.97}),
            "The model is not clearly worse than a plain rule on NSD",
        ),
        (records.expand_record(figures={"novel": 0.5}, baselines={}), "novel 0.500"),
    ],
)
def test_other_kinds_of_run(tmp_path, record, expected):
    assert expected in words(run_page(tmp_path, record))


def test_single_points_and_undefined_values_leave_no_trace(tmp_path):
    record = records.expand_record(
        figures={"nsd": math.nan, "exact": 0.0},
        curves=[{"epoch": 0, "train_loss": 1.0, "val_loss": math.nan, "val_nsd": math.inf}],
        by_size=[{"sizes": "2", "count": 0, "nsd": math.nan}, {"sizes": "3", "count": 1, "nsd": 0.0}],
        calibration=[{"score": math.nan, "observed": math.nan, "count": 0}],
        vertex_map=[
            {"name": name, "x": x, "y": 0.0, "degree": 0} for name, x in [("a", 0.0), ("b", math.nan)]
        ],
    )
    page = run_page(tmp_path, record)
    assert not re.search(r"\b(nan|inf)\b", page)
    assert "a (in 0 sets)" in words(page)


def test_folds_are_pooled_by_their_counts():
    folds = [records.expand_record(0), records.expand_record(2)]
    names, rows = pooled_by_size(folds)
    assert names == ["nsd", "hits@10"]
    assert rows[2] == pytest.approx({"sizes": "6-8", "count": 400, "nsd": 0.75, "hits@10": 0.7})
    folds[0].calibration = [{"score": 0.91, "observed": 1.0, "count": 1}]
    folds[1].calibration = [{"score": 0.95, "observed": 0.6, "count": 3}]
    assert calibration_chart(folds).series[1].points == [pytest.approx((0.94, 0.7))]


def test_groups_are_pooled_by_their_counts_and_empty_ones_left_out():
    names, groups = pooled_by_group([records.log_record(0), records.log_record(2)])
    assert names == ["hits@10", "mrr@10", "half_recall@10", "all_recall@10"]
    assert (groups[0].name, groups[0].questions) == ("known owners", 400)
    hits = {answerer: metrics["hits@10"] for answerer, metrics in groups[0].rows.items()}
    assert hits == pytest.approx({"Model": 0.65, "Popular lately": 0.3, "Owner's usual": 0.55})


def test_a_sweep_over_a_log_shows_its_own_baselines(tmp_path):
    write_sweep_page(tmp_path / "sweep.html", [SweepJob(0, [], "0", summarise([records.log_record()]))])
    text = words((tmp_path / "sweep.html").read_text(encoding="utf-8"))
    assert "Popular lately Owner's usual Time 0 Hits@10 0.620 0.600 0.300 0.450" in text
    assert "trivial" not in text.lower()


def test_large_sets_share_the_last_bar():
    chart = size_chart(records.expand_record(data={"sizes": [[2, 5], [4, 1], [32, 2], [2551, 1]]}))
    assert chart.bars[:3] == [("2", 5), ("3", 0), ("4", 1)]
    assert chart.bars[-1] == ("20+", 3)
    assert "2,551" in chart.note


@pytest.mark.parametrize("values", [[0.0], [0.7, 0.7], [-3.2, 41.0], [0.9991, 0.9993], [0, 138742]])
def test_an_axis_covers_its_values_with_distinct_ticks(values):
    axis = round_axis(values, 0, 100)
    assert all(0 <= axis.at(value) <= 100 for value in values)
    assert 2 <= len({label for _, label in axis.ticks}) == len(axis.ticks) <= 8


def test_a_sweep_page_ranks_links_and_shows_failures(tmp_path):
    write_sweep_page(tmp_path / "sweep.html", records.sweep_jobs())
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert re.findall(r">Job (\d)</a>", page) == ["0", "1", "2"]  # by validation, though job 1 tests better
    links = re.findall(r'href="\./(.*?)/report.html">Report', page)
    assert links == ["0", "job%20%231", "2", "4"]
    assert f"No [/layers] in {records.SCRIPT} Use at least one." in words(page)
    assert "<script" not in page


def test_an_empty_sweep(tmp_path):
    write_sweep_page(tmp_path / "sweep.html", [])
    assert "ran no job" in (tmp_path / "sweep.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("missing", "misplaced", "verdict"),
    [
        (0.4, 0.8, "is worth turning on: at 5% of false alarms, it catches 40% of missing members and 80%"),
        (0.15, 0.8, "is worth turning on, mainly for misplaced members"),
        (
            0.03,
            0.18,
            "is hardly worth turning on for this data: even at 5% of false alarms, it catches only 3%",
        ),
    ],
)
def test_it_says_whether_checking_is_worth_it(tmp_path, missing, misplaced, verdict):
    text = words(run_page(tmp_path, records.checking_record(0, missing, misplaced)))
    assert verdict in text and f"1.0% {missing / 5:.1%} {misplaced / 5:.1%} 1.1%" in text
    assert "missing_caught" not in text and "worth turning on" not in run_page(
        tmp_path, records.expand_record()
    )


def test_thresholds_add_up_over_the_folds(tmp_path):
    text = words(run_page(tmp_path, records.checking_record(0), records.checking_record(1)))
    assert "All hidden min_score Precision Coverage Recall Kept 0.3 25.0% 20.0% 10.0% 400" in text
