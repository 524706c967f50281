import math
from copy import deepcopy
from dataclasses import asdict, replace
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import get_args

import pytest
import yaml
from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from hyperset.cli import CONF
from hyperset.cli.arguments import protect, quoted
from hyperset.cli.train import _TEXTS, settings_from
from hyperset.io import BENCHMARKS
from hyperset.settings.answer import CheckSettings, CompleteSettings
from hyperset.settings.architectures import ARCHITECTURES, LayerName
from hyperset.settings.constants import Constants
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.resolve import nested, resolve
from hyperset.settings.resolve import options_of as given_options
from hyperset.settings.run import Settings
from hyperset.training.fit import fit_fold
from tests.families import QUICK, dataset_of, planted


@cache
def _composed(overrides, name):
    with initialize_config_dir(config_dir=CONF, version_base="1.3"):
        return OmegaConf.to_container(compose(name, list(overrides)), resolve=True)


def composed(*overrides, name="train"):
    return deepcopy(_composed(overrides, name))


def options_of(group):
    return [f"{group}={path.stem}" for path in sorted((Path(CONF) / group).glob("*.yaml"))]


def test_conf_and_the_python_api_have_the_same_options_and_defaults():
    assert settings_from(composed()) == settings_from({})
    assert replace(settings_from({"split": "folds"}), constants=Constants()) == Settings()
    for command, settings in (("check", CheckSettings()), ("predict", CompleteSettings())):
        config, defaults = composed(name=command), asdict(settings) | asdict(ReadSettings())
        assert {key: config[key] for key in defaults} == defaults


def test_a_models_file_says_what_its_name_means_in_python():
    assert options_of("model") == sorted(f"model={name}" for name in ARCHITECTURES)
    for name, (layer, readout) in ARCHITECTURES.items():
        settings = settings_from(composed(f"model={name}"))
        assert (settings.model_title, settings.layer_name, settings.readout_name) == (name, layer, readout)
    for option in options_of("readout"):
        assert f"readout={settings_from(composed(option)).readout_name}" == option
    for layer in get_args(LayerName):
        assert settings_from(composed(f"layer={layer}")).layer_name == layer


def test_every_dataset_composes():
    datasets = [settings_from(composed(option)).dataset for option in options_of("dataset")]
    assert {dataset.name for dataset in datasets} == {*BENCHMARKS, "file", "python-calls", "python-imports"}
    assert not any(dataset.repeats for dataset in datasets if dataset.name in BENCHMARKS)


SHARED = [
    *options_of("model"),
    *options_of("set_function"),
    "readout=maxmin layer=hnhn",
    "experiment=paper",
    "model.encoder=true model.backend=torch model.layers=1 model.hide_targets=true",
    "model.sample_above=10 model=familyset model.hide_targets=true",
    "model.max_near=null split.recency=true",
    "model.encoder=false",
    "model.evidence=false",
    "model.encoder=false model.embeddings=false",
    "model.encoder=false model.evidence=false",
]
SPLITS = [option for option in options_of("split") if option != "split=file"]
# One run tries a split and a kind of negatives at once.
PAIRS = [" ".join(pair) for pair in zip_longest(SPLITS, options_of("negatives"), fillvalue="")]
CASES = [
    *SHARED,
    *SPLITS,
    *(f"task=classify {option}" for option in [*SHARED, *PAIRS, "experiment=literature"]),
    *(f"task.selector={name} model.sample_above=10" for name in ("joint", "recursive", "simple")),
    "task.adversarial=false",
    "task.missing=[1,1]",
    "task.missing=[1,3]",
]


@pytest.fixture(scope="module")
def records():
    """By their settings, since several options only spell out a default."""
    return {}


@pytest.mark.parametrize("case", CASES)
def test_every_option_composes_and_takes_steps(case, records):
    dataset = dataset_of(planted(80))
    settings = resolve(given_options(nested(composed(*case.split()), QUICK)), dataset).settings
    if repr(settings) not in records:
        records[repr(settings)] = fit_fold(dataset, settings, 0).record
    record = records[repr(settings)]
    assert [0 < epoch["train_loss"] < 100 for epoch in record.curves] == [True, True]
    assert record.curves[0]["train_loss"] != record.curves[1]["train_loss"]
    assert (
        all(math.isfinite(value) for value in record.figures.values()) and record.headline in record.figures
    )


def test_the_wandb_sweep_file_names_real_options():
    sweep = yaml.safe_load((Path(CONF).parent / "docs" / "wandb-sweep.yaml").read_text())
    fixed = [word for word in sweep["command"] if "=" in word]
    for key, choices in sweep["parameters"].items():
        for value in choices.get("values") or [choices["min"], choices["max"]]:
            config = composed(*fixed, f"{key}={value}")
            chosen = OmegaConf.select(OmegaConf.create(config), key if "." in key else f"{key}.name")
            assert (chosen, config["logger"]["name"]) == (value, "wandb")


def test_columns_and_wandb_names_stay_text():
    keys = ["dataset.owner", "dataset.text", "dataset.text_model", "logger.project", "logger.group"]
    assert {read_by_hydra(argument) for argument in protect([f"{key}=2024" for key in keys], _TEXTS, [])} == {
        "2024"
    }


def read_by_hydra(argument):
    (override,) = OverridesParser.create().parse_overrides([argument])
    return OmegaConf.to_container(OmegaConf.create({"x": override.value()}), resolve=True)["x"]


@given(st.text("ab é数,=[]()'\"\\${}~:*", min_size=1, max_size=8))
def test_quoted_text_reaches_hydra_as_it_is(text):
    assert read_by_hydra(f"x={quoted(text)}") == text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("set=[007, 1e3,null,NA,1.10,true]", ["007", "1e3", "null", "NA", "1.10", "true"]),
        ("set=[ALCOHOL (ETHANOL),crème,bob's,x [epc]]", ["ALCOHOL (ETHANOL)", "crème", "bob's", "x [epc]"]),
        ("set=[\"Ford, Harold\",'a,b',${x}]", ["Ford, Harold", "a,b", "${x}"]),
        ("input=données/a,b=1 (2).csv", "données/a,b=1 (2).csv"),
        ('input="a,b.csv"', "a,b.csv"),
    ],
)
def test_names_and_paths_stay_text(typed, meant):
    (once,) = protect([typed], ["input"], ["set"])
    assert read_by_hydra(once) == meant
    assert protect([once], ["input"], ["set"]) == [once]
