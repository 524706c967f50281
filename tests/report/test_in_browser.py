"""What a reader of a report sees, on a phone and on a wide screen."""

import itertools
import json
import re
import shlex
from collections import Counter

import pytest

from hyperset.measure.compare import compare
from hyperset.report.page import write_reports, write_run_page, write_sweep_page
from hyperset.report.summary import SweepJob
from tests.browser import PHONE, browser, page  # noqa: F401
from tests.cli.conftest import call  # noqa: F401
from tests.families import planted
from tests.report import records
from tests.shop import COLUMNS, ORDERS

# ruff: noqa: F811
WIDE = {"width": 1200, "height": 900}
BOXES = "all => all.map(one => one.getBoundingClientRect().toJSON()).filter(box => box.width)"
BRIEF = ["trainer.max_epochs=1", "optim.steps_per_epoch=5"]


def show(page, folder, *folds):
    write_run_page(folder / "report.html", list(folds), predict_command="hyperset-predict 'set=[a,b]'")
    page.goto((folder / "report.html").as_uri())


def boxes(page, selector):
    return page.locator(selector).evaluate_all(BOXES)


@pytest.mark.parametrize("screen", [PHONE, WIDE], ids=["phone", "wide"])
def test_names_stay_text_and_labels_can_be_read(page, tmp_path, screen):
    page.set_viewport_size(screen)
    show(page, tmp_path, records.awkward_record())
    assert page.locator("script").count() == 0
    assert page.title() == f"{records.SCRIPT}, expand · hyperset"
    assert records.SCRIPT in page.locator(".chip").all_text_contents()
    assert page.locator(".map title").first.text_content() == f"{records.SCRIPT} (in 2,500 sets)"
    charts, labels = boxes(page, ".chart"), boxes(page, ".map text")
    assert len(charts) == 5 and min(chart["height"] for chart in charts) > 150
    assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]
    assert len(labels) > 20 and min(label["height"] for label in labels) >= 12
    for a, b in itertools.combinations(labels, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(across, down) < 1


def assert_no_figure_is_off_screen(page):
    page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
    cells = boxes(page, "td")
    assert cells and max(cell["right"] for cell in cells) <= PHONE["width"]
    assert not any(page.locator(".scroll").evaluate_all("all => all.map(s => s.scrollWidth > s.clientWidth)"))


def test_a_phone_shows_every_figure_under_its_title(page, tmp_path):
    checking = records.checking_record()
    checking.thresholds[0] |= {"kept": 129_404, "right": 129_404, "answered": 200, "hidden": 129_404}
    for record in (checking, records.classify_record(), records.log_record()):
        show(page, tmp_path, record)
        assert_no_figure_is_off_screen(page)
    title = "cell => getComputedStyle(cell, '::before').content"
    assert page.locator("#metrics td", has_text="0.450").first.evaluate(title) == '"Owner\'s usual"'


def test_a_loss_and_a_warning_are_on_the_first_screen(page, tmp_path):
    record = records.measured(records.log_record(), spread=0.01)
    record.baselines["owner_frequent"] |= dict.fromkeys(["mrr@10", "half_recall@10", "all_recall@10"], 0.9)
    record.warnings.append("The main metric rests on only 9 questions.")
    show(page, tmp_path, record)
    verdict, warning = page.locator(".verdict").all_inner_texts()
    assert "but a rule beats it on 3 of the 4 main metrics" in verdict and "only 9 questions" in warning
    assert max(box["bottom"] for box in boxes(page, ".verdict")) < PHONE["height"]


def test_a_sweep_stands_out_and_ranks_by_validation(page, tmp_path):
    jobs = []
    for number, (validated, tested) in enumerate([(0.8, 0.6), (0.7, 0.9)]):
        (folder := tmp_path / str(number)).mkdir()
        record = records.expand_record(
            model=f"m{number}", figures={"nsd": tested}, validation={"nsd": validated}
        )
        jobs.append(
            SweepJob(number, [f"model=m{number}"], folder.name, write_reports(folder, [record], None))
        )
    write_sweep_page(tmp_path / "report.html", jobs, compare([tmp_path], strict=False))
    page.goto((tmp_path / "report.html").as_uri())
    assert (
        page.locator(".verdict").inner_text().startswith("Job 1 (model=m1) has the best NSD on validation.")
    )
    assert page.locator("#jobs td.model").all_inner_texts() == ["0.800", "0.700"]
    assert page.locator(".ranking .number").all_inner_texts() == ["0.700", "0.800"]
    assert_no_figure_is_off_screen(page)


def test_a_files_report_has_its_name_and_its_counts(page, call, tmp_path):
    sets = planted(100)
    sets += sets[:30] * 2 + [sets[0][:1]] * 7  # repeats and sets of one
    (tmp_path / "week 9.csv").write_text("".join(",".join(members) + "\n" for members in sets))
    options = ["dataset=file", f"dataset.path={tmp_path / 'week 9.csv'}", f"hydra.run.dir={tmp_path / 'run'}"]
    assert call("train", *options, "split=folds", "task.check=false", *BRIEF).code == 0
    page.goto((tmp_path / "run" / "report.html").as_uri())
    assert page.locator("h1").inner_text() == "week 9"
    assert page.locator(".counts dd").first.inner_text() == str(len(sets))
    counts = Counter(name for members in sets for name in members)
    names, shown = (page.locator(f"#data .bars .{kind}").all_inner_texts() for kind in ("name", "number"))
    assert list(map(int, shown)) == [counts[name] for name in names] == sorted(counts.values())[::-1][:10]
    assert f"{names[0]} (in {shown[0]} sets)" in page.locator(".map title").all_text_contents()
    assert not re.search("True|False", page.locator("#curves").inner_text())
    assert re.search(r"95% interval, \d+ questions|too few", page.locator("#verdict").inner_text())
    assert "split=all" in page.locator("#predict").inner_text()
    assert_no_figure_is_off_screen(page)


@pytest.mark.parametrize("split", ["replay", "folds"])
def test_a_classifiers_example_can_be_asked_again(page, call, tmp_path, split):
    orders = ORDERS[:400].assign(store=ORDERS["store"][:400] + ', "the" shop')
    orders.to_parquet(tmp_path / "orders.parquet")
    columns = COLUMNS | {"text": "note", "context": "[store]", "path": tmp_path / "orders.parquet"}
    options = [f"dataset.{role}={column}" for role, column in columns.items()]
    run = [f"hydra.run.dir={tmp_path / 'run'}", "task=classify", f"split={split}", *BRIEF]
    assert call("train", "dataset=file", *options, *run).code == 0
    page.goto((tmp_path / "run" / "report.html").as_uri())
    example = page.locator(".example").first
    assert example.locator("dt").all_inner_texts() == ["Owner", "Time", "store", "Text", "Real set", "Score"]
    arguments = [word for word in shlex.split(page.locator("pre.command").inner_text()) if "=" in word]
    asked = call("predict", *arguments, f"output={tmp_path / 'answer.jsonl'}")
    assert asked.code == 0, asked.err
    answer = json.loads((tmp_path / "answer.jsonl").read_text())
    assert answer["context"]["store"].endswith(', "the" shop')
    assert answer["score"] == pytest.approx(float(example.locator("dd").last.inner_text()), abs=0.0006)
