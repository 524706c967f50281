"""The docs' commands and examples run, and their generated pages are current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from benchmarks.results.page import rendered
from tests.cli.conftest import call  # noqa: F401
from tests.families import planted

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
            recipe = re.search(rf"^{words[1]}:.*\n((?:\t.*\n)*)", recipes, re.MULTILINE)
            assert recipe, f"the Makefile has no {words[1]}"
            yield from (shlex.split(step) for step in re.findall(r"-m src\.(.*)", recipe[1]))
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
    Path("partial.csv").write_text("a1,a2\nb3\n")
    runpy.run_path(str(ROOT / ORDERS), run_name="__main__")
    for name, content in re.findall(FILE_BLOCK, page.read_text(encoding="utf-8")):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)
    monkeypatch.syspath_prepend(tmp_path)
    for verb, *arguments in commands_of(page):
        small = ["optim.steps_per_epoch=2"] if verb == "train" else []
        if "split.fold=all" in arguments:
            small += ["trainer.max_epochs=1", "model.hide_targets=true", "split.fold=0"]
        run = call(verb, *arguments, *small)
        assert run.code == 0, run.err
    if page.name == "baselines.md":
        rows = re.findall(r"^(.+?) & .* & (.+) \\\\$", Path("table.tex").read_text(), re.MULTILINE)
        assert rows[1] == ("gated", "-") and {"edhnn", "hypersagnn", "Adamic-Adar"} <= dict(rows).keys()
        assert all(re.search(r"\d\.\d{3}$", p) for _, p in rows[2:])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], file


def test_the_generated_pages_are_what_the_kept_metrics_give():
    for name, text in rendered().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run `make results`"
