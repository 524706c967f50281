"""The manual's commands and Python examples run."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from tests.cli.conftest import call  # noqa: F401
from tests.families import planted
from tests.test_docs import PAGES, ROOT

ORDERS = "examples/make_orders.py"
FILE_BLOCK = re.compile(r'^```\w+ title="(.*?)"\n(.*?)^```', re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def commands_of(page):
    recipes = (ROOT / "Makefile").read_text()
    for line in "".join(blocks(page, "bash")).splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "make":
            assert re.search(rf"^{words[1]}:", recipes, re.MULTILINE)  # the demo has a test of its own
        elif words[:3] == ["python", "-m", "src.train"]:
            yield ["train", *words[3:]]
        elif words[0].startswith("hyperset-"):
            yield [words[0].removeprefix("hyperset-"), *words[1:]]
        else:
            assert words in (["source", ".venv/bin/activate"], ["python", ORDERS], ["export", "PYTHONPATH=."])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if list(commands_of(page))], ids=lambda page: page.name
)
def test_the_commands_run(page, call, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    Path("baskets.csv").write_text("".join(",".join(members) + "\n" for members in planted(100)))
    monkeypatch.setenv("WANDB_MODE", "disabled")
    runpy.run_path(str(ROOT / ORDERS), run_name="__main__")
    for name, content in re.findall(FILE_BLOCK, page.read_text(encoding="utf-8")):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)
    monkeypatch.syspath_prepend(tmp_path)
    commands = list(commands_of(page))
    times = 2 if any(verb == "update" for verb, *_ in commands) else 1  # to meet a model that has changes
    for verb, *arguments in commands * times:
        small = ["optim.steps_per_epoch=2", "trainer.max_epochs=1"] if verb == "train" else []
        if "experiment=paper" in arguments:
            small += ["model.hide_targets=true", "task.test_samples=16"]
        if downloaded := {"dataset=DAWN", "dataset=email-Enron"} & set(arguments):
            arguments = [argument for argument in arguments if argument not in downloaded]
            small += ["dataset=file", "dataset.path=baskets.csv"]
        run = call(verb, *arguments, *small)
        assert run.code == 0, run.err
    if page.name == "research.md":
        rows = re.findall(r"^(.+?) & .* & (.+) \\\\$", Path("table.tex").read_text(), re.MULTILINE)
        assert rows[1] == ("gated", "-") and {"familyset", "hgnn", "Adamic-Adar"} <= dict(rows).keys()
        assert all(re.search(r"\d\.\d{3}$", p) for _, p in rows[2:])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):  # the second meets the files of the first
        exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out
