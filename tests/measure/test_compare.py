"""The tests of `hyperset-compare` against SciPy and by simulation, and its tables with awkward names."""

import csv
import io
import json

import numpy as np
import pytest
import yaml
from scipy import stats

from hyperset import HypersetError
from hyperset.measure.compare import compare, holm
from hyperset.report.comparison import as_csv, as_latex, as_markdown
from hyperset.report.files import write_record
from hyperset.report.page import comparison_page, write_reports
from hyperset.report.record import RunRecord

OURS, THEIRS = [0.80, 0.83, 0.79, 0.84, 0.81], [0.78, 0.79, 0.78, 0.80, 0.80]


def run(folder, model, values, exams="abcde", data="toy", resamples=(), config=None):
    records = [
        RunRecord(
            *("classify", "file", model, fold, "test", "f1_uniform", {"f1_uniform": value}, {}),
            baselines={"pair_count": {"f1_uniform": 0.5 + fold / 100}},
            intervals={"f1_uniform": {"questions": 50, "units": 50, "low": value - 0.1, "high": value + 0.1}},
            exam={"identity": data + exam, "held_out": exam, "data": data, "tested_share": 0.25},
            resamples={"": {"f1_uniform": list(resamples)}},
        )
        for fold, (value, exam) in enumerate(zip(values, exams, strict=False))
    ]
    folder.mkdir(parents=True)
    write_reports(folder, records, None)
    write_record(folder, records[0])
    if config:
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder


def cells_of(*arguments, **options):
    return {cell.method: cell for cell in compare(*arguments, **options).cells}


def test_folds_get_the_corrected_t_test_whether_one_run_has_them_or_five(tmp_path):
    ours = run(tmp_path / "ours", "ours", OURS)
    for fold in range(5):
        run(tmp_path / "sweep" / str(4 - fold), "theirs", THEIRS[fold : fold + 1], "abcde"[fold])
    cells = cells_of([ours, tmp_path / "sweep"])
    plain = stats.ttest_rel(THEIRS, OURS)
    corrected = 2 * stats.t.sf(abs(plain.statistic) * (0.2 / 0.45) ** 0.5, 4)
    theirs = cells["theirs"]
    assert (theirs.mean, theirs.sd, theirs.difference) == pytest.approx((0.79, 0.01, -0.024))
    assert (theirs.runs, theirs.questions) == (5, 250)
    assert plain.pvalue < 0.05 < theirs.p == pytest.approx(corrected)
    assert cells["ours"].p is None and cells["Pair count"].runs == 5
    assert cells["Pair count"].p_holm == pytest.approx(2 * cells["Pair count"].p)
    assert cells_of([ours], against="pair_count")["ours"].difference == pytest.approx(0.294)


def test_seeds_on_the_same_folds_add_no_folds(tmp_path):
    ours, theirs = (
        run(tmp_path / "a", "ours", OURS),
        run(tmp_path / "b", "theirs", THEIRS, config={"seed": 0}),
    )
    again = run(tmp_path / "c", "theirs", THEIRS, config={"seed": 1})
    once, twice = (cells_of(paths)["theirs"] for paths in ([ours, theirs], [ours, theirs, again]))
    assert (twice.runs, twice.p, twice.questions) == (10, once.p, once.questions)


def test_one_exam_is_tested_by_its_shared_resamples_and_by_the_seeds(tmp_path):
    noise, gaps = np.random.default_rng(0).normal(size=(2, 200))
    ours = run(tmp_path / "a", "ours", [0.8], resamples=0.8 + 0.1 * noise)
    theirs = run(tmp_path / "b", "theirs", [0.77], resamples=0.77 + 0.1 * noise + 0.01 * gaps)
    p = cells_of([ours, theirs])["theirs"].p
    assert p == pytest.approx(2 * stats.t.sf(3 / gaps.std(ddof=1) * (49 / 50) ** 0.5, 49), rel=1e-3)
    lucky = run(tmp_path / "c", "theirs", [0.71], resamples=0.71 + 0.1 * noise + 0.01 * gaps)
    assert p < 0.01 < 0.1 < cells_of([ours, theirs, lucky])["theirs"].p


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.6, 0.005]) == pytest.approx([0.09, 0.04, 0.09, 0.6, 0.025])


def test_different_exams_are_never_paired(tmp_path):
    ours = run(tmp_path / "a", "ours", OURS)
    for name, values, options in [
        ("b", THEIRS, {"exams": "abcdz"}),
        ("c", THEIRS[:4], {}),
        ("d", THEIRS, {"data": "other"}),
    ]:
        paths = [ours, run(tmp_path / name, "theirs", values, **options)]
        with pytest.raises(HypersetError, match="Cannot pair theirs with ours"):
            compare(paths)
        assert (
            cells_of(paths, against="none")["theirs"].p is cells_of(paths, strict=False)["theirs"].p is None
        )


def test_a_run_of_an_earlier_release_is_listed_but_not_paired(tmp_path):
    paths = [run(tmp_path / "a", "ours", OURS), run(tmp_path / "b", "old", THEIRS)]
    metrics = json.loads((paths[1] / "metrics.json").read_text())
    kept = [{key: fold[key] for key in ("fold", "figures", "baselines")} for fold in metrics["folds"]]
    (paths[1] / "metrics.json").write_text(json.dumps(metrics | {"folds": kept, "dataset": "toy"}))
    assert cells_of(paths, against="none")["old"].mean == pytest.approx(0.79)
    with pytest.raises(HypersetError, match="an earlier release"):
        compare(paths)


def test_options_that_differ_join_the_name(tmp_path):
    for number, layers in enumerate((1, 2)):
        config = {"model": {"name": "gcn", "layers": layers}, "seed": number, "logger": {"name": str(number)}}
        run(tmp_path / str(number), "gcn", OURS, config=config)
    assert compare([tmp_path]).methods == ["gcn model.layers=1", "gcn model.layers=2", "Pair count"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "f2"}, "No result has the metric 'f2'. Choose from f1_uniform"),
        ({"against": "x"}, "choose from ours, Pair"),
    ],
)
def test_mistakes_are_named(tmp_path, options, message):
    with pytest.raises(HypersetError, match=message):
        compare([run(tmp_path / "a", "ours", OURS)], **options)
    (tmp_path / "a" / "metrics.json").write_text("[1]")
    for path, message in (
        (tmp_path / "a", "is not the metrics.json of a run"),
        (tmp_path / "b", "There is no folder"),
    ):
        with pytest.raises(HypersetError, match=message):
            compare([path])


def test_names_stay_text_in_every_format(tmp_path):
    name = r"=[a]|<b>*_c_d\input{x}&50%$~^#" + "\n"
    comparison = compare([run(tmp_path / "a", name, OURS, data="a_b")])
    assert next(csv.DictReader(io.StringIO(as_csv(comparison))))["method"] == f"'{name}"
    assert "<b>" not in comparison_page(comparison)
    assert r"| =\[a\]\|\<b\>\*\_c_d\\input{x}\&50%\$\~^#\\n | **0.814 ± 0.021** | - |" in as_markdown(
        comparison
    )
    expected = (
        r"={[}a{]}\textbar{}\textless{}b\textgreater{}{*}\_c\_d\textbackslash{}input\{x\}\&50\%\$"
        r"\textasciitilde{}\textasciicircum{}\#\textbackslash{}n & \textbf{0.814 $\pm$ 0.021} & - \\"
    )
    assert expected in as_latex(comparison) and r"Method & a\_b & p \\" in as_latex(comparison)
