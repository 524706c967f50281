import ast
from pathlib import Path

import pytest

import hyperset

PACKAGE = Path(hyperset.__file__).parent
LAYERS = [
    "core",
    "settings",
    "io",
    "report",
    "sources",
    "updates",
    "store",
    "data",
    "nn",
    "paper",
    "learned",
    "measure",
    "inference",
    "tasks",
    "training",
    "serve",
    "cli",
]
CONFINED = {
    "hydra": {"cli"},
    "omegaconf": {"cli"},
    "pytorch_lightning": {"data", "tasks", "report", "training"},
    "wandb": {"report"},
    "dgl": {"paper"},
    "torch": set(LAYERS)
    - {"core", "settings", "io", "sources", "updates", "report", "measure", "serve", "cli"},
}
FORWARDING = {PACKAGE / "nn" / "__init__.py"}  # for the public `hyperset.nn.FamilySetConv`
UPWARDS = ["hyperset", "training", "retraining"]  # `Model.retrain` imports it when it is called


def imports_of(layer):
    for path in set((PACKAGE / layer).rglob("*.py")) - FORWARDING:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield path, node.module.split(".")
            elif isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)


def test_every_package_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    for path, module in imports_of(layer):
        if module[0] == "hyperset" and (path.name, module) != ("model.py", UPWARDS):
            assert LAYERS.index(module[1]) <= LAYERS.index(layer), f"{path} imports {'.'.join(module)}"
        assert layer in CONFINED.get(module[0], LAYERS), f"{path} imports {module[0]}"


def test_the_public_surface():
    assert hyperset.__all__ == [
        "ClassifyModule",
        "Events",
        "ExpandModule",
        "HypersetError",
        "Model",
        "Query",
        "SetDataModule",
        "Sets",
        "Source",
        "fit",
        "load",
        "to_frame",
    ]
    public = {name for name in vars(hyperset.Model) if not name.startswith("_")}
    assert public == {
        "task",
        "vertices",
        "figures",
        "score",
        "complete",
        "forecast",
        "update_catalogue",
        "check",
        "audit",
        "evaluate",
        "discover",
        "embed",
        "add",
        "forget",
        "remove",
        "retrain",
        "save",
    }
