import json

import pytest

from hyperset.core.errors import HypersetError
from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings

LINK = {"edge": "lunch", "node": "tea"}


def test_every_optional_part_is_accepted(write, named):
    document = {
        "network-type": "directed",
        "metadata": {"source": {"year": 2024}},
        "nodes": [{"node": "salt", "weight": 0.5}, {"node": 7, "attrs": {"kind": ["odd"]}}],
        "edges": [{"edge": "lunch", "attrs": {"meal": "noon"}}, {"edge": "fast"}],
        "incidences": [
            LINK,
            LINK,
            {"edge": 3, "node": 7},
            {**LINK, "node": 7, "direction": "tail", "weight": -1},
        ],
    }
    dataset = dataset_from(write(json.dumps(document), "a.json"), DatasetSettings(label="meal"))
    assert named(dataset) == [{"tea", "7"}, {"7"}]
    assert dataset.labels == ["noon", None]
    assert "1 listed node in no edge left out" in dataset.description


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        ({}, "lacks the field 'incidences'"),
        ({"incidences": {}}, "must be a list"),
        ({"incidences": [LINK, {"node": "jam"}]}, "entry 2 of incidences lacks the field 'edge'"),
        ({"incidences": [["lunch", "tea"]]}, "must be an object"),
        ({"incidences": [{**LINK, "node": 2.5}]}, "text or a whole number"),
        ({"incidences": [{**LINK, "node": True}]}, "text or a whole number"),
        ({"incidences": [LINK], "nodes": [{"weight": 1}]}, "entry 1 of nodes lacks the field 'node'"),
        ({"incidences": [LINK], "edges": [{"edge": 1, "attrs": 2}]}, "attrs '2', which must be an object"),
    ],
)
def test_a_non_compliant_file_is_refused_with_the_reason(document, reason, write, read):
    with pytest.raises(HypersetError, match=f"not valid HIF: .*{reason}"):
        read(write(json.dumps(document), "a.json"))


def test_fields_that_are_not_read_may_hold_anything(write, read):
    document = {"incidences": [{**LINK, "weight": "3", "direction": "up"}], "metadata": "none", "colour": 1}
    assert read(write(json.dumps(document), "a.json")) == [{"tea"}]


def test_a_compliant_file_may_be_empty(write, read, ask):
    path = write('{"incidences": []}', "a.json")
    assert ask(path) == []
    with pytest.raises(HypersetError, match=r"no sets.*HIF"):
        read(path)
