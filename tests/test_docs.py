"""The manual's links, tables and generated pages are current."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest
import yaml

from benchmarks.results import page, plan
from hyperset.serve import schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], file


def rows_named(title, *pages):
    """The names in the first cell of each row, of the tables that have this first title."""
    text = "\n".join((ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in pages)
    tables = re.findall(rf"^\| {title} \|.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    return [name for row in "".join(tables).splitlines() for name in re.findall("`(.+?)`", row.split("|")[1])]


def options_in(name):
    config = yaml.safe_load((ROOT / "conf" / f"{name}.yaml").read_text())
    groups = {key: value for key, value in config.items() if isinstance(value, dict) and value}
    options = {f"{group}.{key}" for group, keys in groups.items() for key in keys if group != "hydra"}
    return options | (config.keys() - {*groups, "defaults", "name"})


def test_each_option_stands_once_in_a_table():
    reading = rows_named("Option", "data")
    training = {*options_in("train"), *(f"model.{key}" for key in options_in("model/hybrid"))}
    training |= {f"logger.{key}" for key in options_in("logger/wandb")}
    listed = {
        "train": rows_named("Option", "configuration", "wandb") + [f"dataset.{name}" for name in reading],
        "predict": rows_named("Option", "predicting"),
        "check": rows_named("Option", "predicting"),
        "update": rows_named("Option", "updating"),
        "serve": rows_named("Option", "serving"),
        "evaluate": rows_named("Option of `hyperset-evaluate`", "measuring"),
        "compare": rows_named("Option of `hyperset-compare`", "measuring"),
    }
    for command, names in listed.items():
        options = training if command == "train" else options_in(command)
        assert len(names) == len(set(names)) and options - {*names, *reading} == set(), command


def test_each_field_of_an_answer_stands_once_in_a_table():
    kinds = [schema.CompleteAnswer, schema.CheckAnswer, schema.ScoreAnswer, schema.ForecastAnswer]
    fields = {
        f.alias or name for kind in [*kinds, schema.Suggestion] for name, f in kind.model_fields.items()
    }
    assert sorted(rows_named("Field", "predicting")) == sorted(fields)


def test_the_release_has_one_number():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
    assert re.search(r"^## (\d.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[1] == version


def test_the_generated_pages_are_what_the_kept_metrics_give():
    for name, text in page.rendered().items():
        assert (ROOT / name).read_text(encoding="utf-8") == text, "run `make results`"


@pytest.mark.parametrize("lacking", [None, "comparison/herbs", "paper-selectors/DAWN", "paper-gcn/cora"])
def test_the_pages_wait_for_a_lacking_measurement_and_name_it(lacking, tmp_path, monkeypatch, capsys):
    kept = shutil.copytree(plan.MEASURED, tmp_path / "measured")
    if lacking:
        (kept / f"{lacking}.json").unlink()
    monkeypatch.setattr(plan, "MEASURED", kept)
    monkeypatch.setattr(page, "ROOT", tmp_path)
    monkeypatch.setattr(page, "rendered", lambda: {"page.md": "figures"})
    page.write_page()
    assert (tmp_path / "page.md").exists() == (lacking is None)
    assert re.findall(r"measured: (.*)\.", capsys.readouterr().out) == ([lacking] if lacking else [])
