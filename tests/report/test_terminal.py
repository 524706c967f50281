import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from hyperset.report.answers import CHUNK_ROWS, print_answers
from hyperset.report.grid import Column, print_grid, print_line
from hyperset.report.terminal import print_run, print_sweep
from hyperset.report.text import plain
from tests.report import records

COMMAND = f"python -m src.predict checkpoint=outputs/{'long/' * 30} 'set=[bold,flour]'"


def printed(show, *arguments, encoding="utf-8", width=120, **options):
    screen = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    show(*arguments, console=Console(file=screen, width=width, color_system=None), **options)
    screen.seek(0)
    return screen.read()


def printed_run(*folds, **options):
    return printed(print_run, list(folds), folder=Path("run"), predict_command=COMMAND, **options)


def test_a_run_shows_metrics_beside_baselines_examples_and_the_command_on_one_line():
    text = printed_run(records.expand_record(0), records.expand_record(2), width=80)
    assert re.search(r"NSD \(lower is better\) +0.710 ± 0.014 +- +- +1.000 +0.950", text)
    assert re.search(r"butter, flour +eggs, sugar +eggs, sugar", text)
    assert str(Path("run/report.html")) in text
    assert COMMAND in text.splitlines()


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (records.classify_record(), r"F1, uniform +0.740 +- +- +0.286"),
        (records.classify_record(), r"coffee, eggs +false +0.880"),
        (records.labelled_record(), r"rice +thai +greek"),
        (records.empty_record(), "Too few held-out sets"),
    ],
)
def test_other_kinds_of_run(record, expected):
    assert re.search(expected, printed_run(record))


def test_a_log_shows_its_own_baselines_its_groups_and_the_context_of_examples():
    text = printed_run(records.log_record(), width=80)
    assert re.search(r"Recall@10, all hidden +0.560 +- +- +0.260 +0.410", text)
    assert re.search(r"repeated members +Model +0.900 +0.800 +0.880 +0.860", text)
    assert re.search(r"Owner's usual +0.800 +0.700", text)
    assert re.search(
        f"{records.OWNER} +{records.TEXT} +\\(nothing\\) +coffee", printed_run(records.log_record())
    )
    assert "Trivial" not in text and "new owners" not in text


def test_an_empty_set_reads_well_and_hides_no_column_from_later_answers():
    fit = [{"vertex": "soap", "score": 0.02, "reasons": ["never with tea"]}]
    answers = [
        {"set": [], "score": 0.1, "owner": "c17"},
        {"set": ["tea", "soap"], "score": 0.3, "least_fitting": fit},
    ]
    text = printed(print_answers, answers)
    assert re.search(r"\(no members given\) +0.100 *\nowner: c17", text)
    assert re.search(r"tea, soap +0.300 +0.020 soap *\n +- never with tea", text)


def test_names_stay_text():
    text = printed(print_answers, [{"set": [name], "score": 0.5} for name in records.AWKWARD_NAMES])
    for shown in [records.SCRIPT, "[bold]", "[/red]", ":smile:", r"\x1b[2Jwipe", "抹茶", r"bad\udcffbyte"]:
        assert shown in text
    assert "\x1b" not in text


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_terminal_that_lacks_a_character_gets_it_spelled_out(encoding):
    folds = [records.expand_record(fold, dataset="抹茶") for fold in range(2)]
    assert r"\u62b9\u8336" in printed_run(*folds, encoding=encoding, width=30)
    assert r"\u62b9" in printed(print_answers, [{"set": ["抹茶"], "score": 0.5}], encoding=encoding)


def test_plain_is_one_literal_line_in_a_terminal():
    line = plain("[bold]é :smile:\n\x9b\u202e", "utf-8")
    assert line == r"[bold]é :smile:\n\x9b\u202e"
    assert printed(lambda console: print_line(console, line)) == line + "\n"
    assert plain("1 ± 2 é", "ascii") == r"1 +/- 2 \xe9"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"score": 0.25}, [r"butter, flor +0.250"]),
        ({"score": 0.9, "label": True, "observed": True}, [r"0.900 +yes", "a training set"]),
        (
            {"class": "thai", "probabilities": {"greek": 0.2, "thai": 0.8}},
            [r"thai +0.800 thai", "0.200 greek"],
        ),
        (
            {"suggestions": [{"vertex": "tea", "score": 0.9, "reasons": ["in 9 of the last 10 [sets]"]}]},
            [r"0.900 tea *\n +- in 9 of the last 10 \[sets\]"],
        ),
        ({"added": [], "suggestions": []}, [r"\(nothing\) +\(none\)"]),
        ({"key": {"basket": "007"}, "unknown": ["flor"]}, ["basket=007", "unknown: flor"]),
        ({"unknown": ["flor"], "did_you_mean": {"flor": "flour"}}, [r"flor \(did you mean flour\?\)"]),
        (
            {
                "added": ["eggs"],
                "completions": [{"added": ["eggs"], "score": 0.6}, {"added": ["salt"], "score": 0.1}],
                "suggestions": [{"vertex": "eggs", "score": 0.6, "evidence": [["butter", "eggs"]]}],
            },
            [r"eggs +0.600 eggs", "or salt", "seen in butter, eggs"],
        ),
    ],
)
def test_answers_show_their_fields(fields, expected):
    text = printed(print_answers, [{"set": ["butter", "flor"], **fields}])
    assert [pattern for pattern in expected if not re.search(pattern, text)] == []


def test_answers_stream_as_one_aligned_table():
    screen = io.StringIO()

    def answers():
        for number in range(CHUNK_ROWS * 2 + 1):
            assert screen.getvalue().count("0.500") >= number - CHUNK_ROWS
            yield {"set": ["x" * (1 + number // 4)], "score": 0.5}

    print_answers(answers(), Console(file=screen, width=60, color_system=None))
    header, _, *rows = screen.getvalue().splitlines()
    assert len(rows) == CHUNK_ROWS * 2 + 1
    assert {row.index("0.500") for row in rows} == {header.index("Score")}


NAMES = st.text("abc._抹", min_size=1, max_size=18)


@given(st.data(), st.lists(st.integers(0, 3), min_size=1, max_size=7), st.integers(60, 100))
def test_a_table_fits_the_terminal_and_breaks_no_name(data, ratios, width):
    cell = st.lists(NAMES | st.just(""), max_size=4).map(" ".join)  # some are indented
    rows = data.draw(st.lists(st.lists(cell, min_size=len(ratios), max_size=len(ratios)), max_size=3))
    columns = [Column("Title", ratio=ratio) for ratio in ratios]
    screen = io.StringIO()
    print_grid(Console(file=screen, width=width, color_system=None), columns, rows)
    words = [word for word in screen.getvalue().split() if word.strip("Title:─")]
    assert sorted(words) == sorted(name for row in rows for cell in row for name in cell.split())
    assert all(cell_len(line) <= width for line in screen.getvalue().splitlines())


def test_at_80_columns_the_verdict_and_warnings_come_first_and_names_stay_whole():
    names = ["distutils.msvccompiler", "multiprocessing.resource_tracker", "concurrent.futures.Future"]
    example = {"good": True, "owner": names[0], "text": "a few words", "set": names}
    record = records.expand_record(examples=[example | {"missing": names, "added": names}], warnings=["Few."])
    text = printed_run(record, width=80)
    assert text.index("The model is") < text.index("Warning: Few.") < text.index("Metric")
    assert [text.count(name) for name in names] == [4, 3, 3]
    answer = {"set": names, "added": names, "suggestions": [{"vertex": names[1], "score": 4e-5}]}
    text = printed(print_answers, [answer], width=80)
    assert [text.count(name) for name in names] == [2, 3, 2] and "4e-05" in text


def test_a_check_names_nobody_without_an_alert():
    doubts = {"set": ["tea"], "missing": [{"vertex": "jam", "score": 0.2}], "misplaced": []}
    assert "0.200 jam" in printed(print_answers, [doubts | {"alert": True}])
    assert "jam" not in printed(print_answers, [doubts | {"alert": False}])


def test_no_answers():
    assert printed(print_answers, []) == "No sets to show.\n"


def test_a_sweep_is_one_table_of_what_differs():
    text = printed(print_sweep, records.sweep_jobs())
    assert "dataset=groceries" not in text
    assert re.search(r"0 +model.layers=1 +NSD +0.690 +0.710 ± 0.014 +1.000", text)
    assert re.search(r"2 +task=classify +AUROC, mean +0.920 +0.910 +0.500", text)
    assert re.search(r"4 +split=all +not measured", text)
    assert "Job 3 failed: No [/layers]" in text


def test_reports_import_nothing_heavy():
    script = (
        "import sys, hyperset.report.page, hyperset.report.terminal, hyperset.report.wandb_run\n"
        "print(sorted({'torch', 'wandb', 'pytorch_lightning', 'hydra', 'pandas'} & set(sys.modules)))"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert result.stdout.strip() == "[]", result.stderr
