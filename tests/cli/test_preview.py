"""`hyperset-preview`, as a process."""

import shlex
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml

from hyperset.io import dataset_from, write_answers
from hyperset.io.export import family_lines
from hyperset.settings.dataset import DatasetSettings

ROOT = Path(__file__).parents[2]
LOG = (
    "Order no,Customer,Date,Product name,Qty,Note\n"
    "7,c1,13/03/2024,tea,2,for the office\n7,c1,13/03/2024,crème,1,\n"
    "8,c2,,tea,1,\n9,c1,14/03/2024,tea,-1,\n"
)


def preview(*arguments, flags=()):
    command = [sys.executable, *flags, "-m", "src.preview", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)


def test_it_shows_the_reading_and_ends_with_the_command(tmp_path):
    (path := tmp_path / "my orders.csv").write_text(LOG, encoding="utf-8")
    options = ["dataset=file", f"dataset.path={path}", "dataset.item=Product name"]
    done = preview(*options, f"output={tmp_path / 'sets.jsonl'}", flags=["-X", "importtime"])
    shown = " ".join(done.stdout.split())
    for part in (
        "Order no key its name says so",
        "Customer not used add dataset.owner=Customer to use it",
        "{'tea', 'crème'} key 7; time 2024-03-13T00:00:00Z",
        "2 sets (2 distinct) of 2 vertices",
        "'tea' in 2 sets (100%)",
        "1 row with a quantity of zero or less dropped",
    ):
        assert part in shown
    assert shlex.split(done.stdout.splitlines()[-1])[-4:] == ["src.train", *options]
    assert (tmp_path / "sets.jsonl").read_text(encoding="utf-8").splitlines()[1] == (
        '{"members": ["tea"], "key": "8", "time": null}'
    )
    assert "hyperset.io" in done.stderr and " torch" not in done.stderr


def test_a_refusal_is_short_and_writes_nothing(tmp_path):
    (path := tmp_path / "a.pdf").write_text("%PDF-1.7")
    done = preview("dataset=file", f"dataset.path={path}", f"output={tmp_path / 'sets.jsonl'}")
    assert (done.returncode, done.stderr) == (1, f"Error: {path} is a PDF. Export the data as CSV or xlsx.\n")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOG, {"owner": "Customer", "text": "Note"}),
        (LOG.replace(",,", ",15/03/2024,"), {"key": ("Customer", "Date")}),
        ("who,at,items\nAda,1.5,a;b\nBo,7,b;c\n", {"owner": "who", "time": "at"}),
        ("a,b\n", {}),
    ],
)
def test_its_output_reads_back_with_no_options(text, options, tmp_path):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    dataset = dataset_from(tmp_path / "a.csv", DatasetSettings(**options))
    write_answers(tmp_path / "a.jsonl", family_lines(dataset))
    again = dataset_from(tmp_path / "a.jsonl", DatasetSettings())
    assert (again.names, again.sets.to_lists(), again.keys) == (
        dataset.names,
        dataset.sets.to_lists(),
        dataset.keys,
    )
    np.testing.assert_array_equal(again.times, dataset.times)
    assert again.owners is again.texts is None


@pytest.mark.parametrize("name", ["preview", "train"])
def test_a_command_has_every_dataset_option_with_its_default(name):
    options = yaml.safe_load((ROOT / "conf" / f"{name}.yaml").read_text(encoding="utf-8"))["dataset"]
    assert {**options, "name": DatasetSettings.name} == asdict(DatasetSettings())


@pytest.mark.parametrize("stray", ["2101-03-04", "9999-12-31", "9999-12-31T23:00-05:00", None])
def test_a_stray_date_is_named_with_its_key(stray, call, tmp_path):
    rows = [f"o{day},2024-03-{day:02},tea;jam{day % 3}" for day in range(1, 29)] + ["undated,,tea"]
    rows.insert(5, f"typo,{stray or '2024-03-29'},tea")
    path = tmp_path / "orders.csv"
    path.write_text("\n".join(["order,date,items", *rows]))
    shown = call("preview", "dataset=file", f"dataset.path={path}").out
    for text in (shown, dataset_from(path, DatasetSettings()).description):
        if stray is None:
            assert "far after" not in text
            continue
        assert "1 set dated far after" in text and "(key 'typo'), will count as coming at 2024-03-28" in text
        assert f"as late as {stray} " in text or "T" in stray
