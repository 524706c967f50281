"""A model file that was altered, and its checksum renewed, is refused or still answers."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import save_file

import hyperset
from hyperset import HypersetError
from hyperset.store.container import digest
from tests.inference.log_models import SMALL, fit

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
MODELS = ["expand-time-features", "classify-labels-features", "expand-familyset-joint", "expand", "classify"]
ALTERATIONS = 60  # of each model
HUGE = 2**40


@pytest.fixture(scope="module")
def parts_of(tmp_path_factory):
    @cache
    def read(name):
        path = FORMAT_1 / f"{name}.hyperset"
        if not path.exists():
            path, features = tmp_path_factory.mktemp(name) / "model", {"own1": [1, 0], "fad0": [0, 1]}
            options = {"model.embeddings": True, "model.encoder": False, "model.width": 4}
            fit(SMALL[:40], options, task=name, vertex_features=features).save(path)
        with safe_open(path, "numpy") as file:
            return file.metadata(), {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118

    def parts_of(name):
        metadata, arrays = read(name)
        return metadata, dict(arrays), json.loads(arrays["description"].tobytes())

    return parts_of


def write(path, metadata, arrays, description):
    arrays["description"] = np.frombuffer(json.dumps(description).encode(), np.uint8)
    arrays = {name: np.array(array, order="C") for name, array in arrays.items()}
    save_file(arrays, path, metadata | {"sha256": digest(arrays)})
    return path


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def with_one_value(array, rng):
    if array.dtype.kind == "f":
        value = pick(rng, [np.nan, np.inf, -1e30, 1e30, 0])
    else:
        limits = np.iinfo(array.dtype if array.dtype.kind == "i" else np.int8)
        value = pick(rng, [limits.min, limits.max, -2, -1, 0, 1, array.max() + 1, array.size])
    array = array.copy()
    array.flat[pick(rng, [0, -1, rng.integers(array.size)])] = value
    return array


RESHAPINGS = {
    "empty": lambda array: np.atleast_1d(array)[:0],
    "shorter": lambda array: np.atleast_1d(array)[:-1],
    "narrower": lambda array: np.atleast_1d(array)[..., :-1],
    "longer": lambda array: np.concatenate([np.atleast_1d(array)] * 2),
    "reversed": lambda array: np.atleast_1d(array)[::-1],
    "another axis": lambda array: array[..., None],
    "flat": np.ravel,
    "scalar": lambda array: array.flat[0],
    "zeros": np.zeros_like,
    **{kind: lambda array, kind=kind: array.astype(kind) for kind in ("i1", "i8", "u4", "f2", "f8", "?")},
}
VALUES = [
    None,
    True,
    False,
    -1,
    0,
    1,
    3,
    70,
    HUGE,
    10**30,
    0.5,
    float("nan"),
    "",
    "x",
    [],
    [1],
    ["x"],
    [[1, 2]],
    {},
]


def alter_array(arrays, rng):
    data = [name for name in arrays if name != "description" and not name.startswith("weights/")]
    weights = [name for name in arrays if name.startswith("weights/")]
    name = pick(
        rng, pick(rng, [data, data, data, weights, [n for n in weights if n.endswith("rows")] or data])
    )
    how = pick(rng, [*RESHAPINGS, "absent", *["one value"] * 10])
    if how == "absent":
        del arrays[name]
    else:
        with np.errstate(all="ignore"):
            arrays[name] = (
                with_one_value(arrays[name], rng) if how == "one value" else RESHAPINGS[how](arrays[name])
            )
    return f"{name}: {how}"


def entries(holder, trail=""):
    """Everything in a description that can be replaced, with only the first item of a list."""
    for key in holder if isinstance(holder, dict) else range(len(holder[:1])):
        yield holder, key, f"{trail}.{key}"
        if isinstance(holder[key], dict | list) and key not in ("metrics", "figures"):
            yield from entries(holder[key], f"{trail}.{key}")


def alter_description(description, rng):
    holder, key, trail = pick(rng, list(entries(description)))
    like = [value for value in VALUES if type(value) is type(holder[key])]
    if rng.random() < 0.15:
        del holder[key]
        return f"{trail}: absent"
    holder[key] = pick(rng, like if like and rng.random() < 0.7 else VALUES)
    return f"{trail}: {holder[key]}"


def use(path):
    model, asked = hyperset.load(path), [["a1", "b2", "own1", "fad0"], []]
    model.add([["a1", "own1", "kite"]])
    answers = model.complete(asked, explain=1) if model.task == "expand" else model.score(asked)
    assert [answer["set"] for answer in answers] == asked
    assert len(model.embed(asked)) == len(asked) and model.vertices and isinstance(model.figures, dict)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize("name", MODELS)
def test_any_alteration_is_refused_or_answers(name, parts_of, tmp_path):
    refused = 0
    for seed in range(ALTERATIONS):
        (metadata, arrays, description), rng = parts_of(name), np.random.default_rng([seed, len(name)])
        what = alter_array(arrays, rng) if seed % 2 else alter_description(description, rng)
        try:
            use(write(tmp_path / f"{seed}.hyperset", metadata, arrays, description))
        except HypersetError:
            refused += 1
        except Exception as error:
            raise AssertionError(f"seed {seed}, {what}") from error
    assert ALTERATIONS / 4 < refused < ALTERATIONS


def wrap_offsets(arrays, description):
    arrays["offsets"] = np.array([0, 2**63 - 1, -2, len(arrays["members"])])
    arrays["counts"] = arrays["counts"][:3]


def reverse_times(arrays, description):
    arrays["times"] = arrays["times"][::-1]


def drop_an_owner(arrays, description):
    description["owner_names"].pop()


def number_the_names(arrays, description):
    description["names"] = list(range(len(description["names"])))


def move_the_rows(arrays, description):
    arrays["weights/learned.embeddings.rows"] = arrays["weights/learned.embeddings.rows"] + 1


def widen_the_network(arrays, description):
    description["settings"]["constants"]["hidden"] = 100_000


def repeat_a_set_without_end(arrays, description):
    arrays["counts"] = np.full_like(arrays["counts"], 2**31 - 1)


@pytest.mark.parametrize(
    ("name", "alter", "fault"),
    [
        ("expand-time-features", wrap_offsets, "offsets are out of range"),
        ("expand-time-features", repeat_a_set_without_end, "do not add up"),
        ("expand-time-features", number_the_names, "names are not all text"),
        ("expand-time-features", move_the_rows, "rows are out of range"),
        ("expand", reverse_times, "times are not in order"),
        ("expand", drop_an_owner, "owners are out of range"),
        ("expand", widen_the_network, "larger network than its weights"),
    ],
)
def test_the_refusal_names_the_fault(name, alter, fault, parts_of, tmp_path):
    metadata, arrays, description = parts_of(name)
    alter(arrays, description)
    with pytest.raises(HypersetError, match=f"is damaged.*{fault}"):
        hyperset.load(write(tmp_path / "model", metadata, arrays, description))
