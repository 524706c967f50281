"""`hyperset-update`."""

import errno
import shutil
import stat
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

import hyperset
from hyperset.core.errors import HypersetError
from hyperset.core.names import KEY_JOINT
from hyperset.io import atomic_write
from hyperset.updates.removing import remove_events
from tests.inference.log_models import HELD, LATER, SMALL, fit, log_model

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1" / "expand-repeats.hyperset"
MODEL = Path("run/model.hyperset")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MODEL.parent.mkdir()
    log_model().save(MODEL)
    LATER[:200].explode("members").to_csv("monday.csv", index=False)
    LATER[200:].to_json("tuesday.jsonl", orient="records", lines=True)


def held(path):
    return len(hyperset.load(path)._trained.events)


def test_the_command_does_what_python_does_and_spares_the_checkpoint(call):
    before, model = MODEL.read_bytes(), log_model()
    run = call("update", "checkpoint=run", "input=monday.csv", "forget=[u2,nobody]", "output=shop.hyperset")
    assert (
        run.code == 0 and "Added 200 sets" in run.err and "Forgot 1 owner" in run.err and "nobody" in run.err
    )
    model.add("monday.csv")
    model.forget(["u2"])
    assert hyperset.load("shop.hyperset").complete(LATER[-9:]) == model.complete(LATER[-9:])
    assert MODEL.read_bytes() == before


@pytest.mark.parametrize("output", ["run", str(MODEL)])
def test_the_same_update_twice_does_no_harm(call, output):
    MODEL.chmod(0o600)
    assert call("update", "checkpoint=run", "input=monday.csv", f"output={output}").code == 0
    once, again = MODEL.read_bytes(), call("update", "checkpoint=run", "input=monday.csv", f"output={output}")
    assert again.code == 0 and "Skipped 200" in again.err and MODEL.read_bytes() == once
    assert held(MODEL) == len(HELD) + 200 and stat.S_IMODE(MODEL.stat().st_mode) == 0o600


def test_sets_are_removed_by_key_with_the_names_that_only_they_had(call):
    row = "id,members,owner,time,text\n007,{},{},{},\n"
    Path("typo.csv").write_text(row.format("kiet", "stranger", 4_200_000_000))
    Path("right.csv").write_text(row.format("kite", "u1", 1_800_000_000))
    assert call("update", "checkpoint=run", "input=typo.csv", "output=run").code == 0
    run = call("update", "checkpoint=run", "remove=[007,e3,e99999]", "input=right.csv", "output=run")
    assert "Removed 2 sets, with 1 vertex" in run.err and "e99999" in run.err and "Added 1 set" in run.err
    events = hyperset.load(MODEL)._trained.events
    assert (len(events), events.times[-1], "e3" in events.keys.tolist()) == (len(HELD), 1_800_000_000, False)
    assert b"kiet" not in MODEL.read_bytes() and b"stranger" not in MODEL.read_bytes()


def test_a_key_of_several_columns_is_named_by_its_parts():
    keys = [KEY_JOINT.join(parts) for parts in (["a", "b"], ["a b", "c"], ["a", "b c"])] + [""]
    events = log_model()._trained.events.take(np.arange(4))
    events = replace(events, keys=np.array(keys, object))
    assert remove_events(events, ["a b", ("a", "b c"), ""]).events.keys.tolist() == [keys[1], ""]
    with pytest.raises(HypersetError, match="fits several keys"):
        remove_events(events, ["a b c"])
    with pytest.raises(HypersetError, match="would leave the model no sets"):
        remove_events(events.take(np.arange(1)), ["a b"])


KILLED_WHILE_WRITING = """
import os, pathlib, sys
from hyperset.io.atomic import atomic_write
with atomic_write("run/model.hyperset", nameless=sys.argv[1] == "nameless") as temporary:
    temporary.write_text("u2")
    os.kill(os.getpid(), 9)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without names")
def test_a_killed_write_leaves_nothing(finish):
    assert finish("-c", KILLED_WHILE_WRITING, "nameless").code == -9
    assert list(MODEL.parent.iterdir()) == [MODEL]


def test_an_update_removes_what_a_killed_writer_left_and_spares_a_living_one(call, finish):
    HELD[-5:].explode("members").to_csv("held.csv", index=False)
    with atomic_write(MODEL) as living:
        living.write_bytes(MODEL.read_bytes())
        assert finish("-c", KILLED_WHILE_WRITING, "named").code == -9
        assert len(list(MODEL.parent.glob("*partial*"))) == 2
        assert "unchanged" in call("update", "checkpoint=run", "input=held.csv", "output=run").err
        assert list(MODEL.parent.resolve().glob("*partial*")) == [living]


def test_a_format_1_file_is_updated_in_place(call):
    shutil.copy(FORMAT_1, "old.hyperset")
    Path("new.csv").write_text("kite,string\nkite,string\n")
    run = call("update", "checkpoint=old.hyperset", "input=new.csv", "output=old.hyperset")
    assert run.code == 0 and "2 sets had no key" in run.err
    model = hyperset.load(FORMAT_1)
    model.add("new.csv")
    assert hyperset.load("old.hyperset").complete([["kite"], ["a1"]]) == model.complete([["kite"], ["a1"]])


def test_dates_are_read_as_the_training_file_settled_them(call):
    days = [f"{1 + number}/03/2024" for number in range(20)]
    fit(SMALL[:20].assign(time=days)).save(MODEL)
    Path("day.csv").write_text("id,members,owner,time,text\nk1,kite,007,03/04/2024,\n")
    assert call("update", "checkpoint=run", "input=day.csv", "output=run").code == 0
    times = hyperset.load(MODEL)._trained.events.times
    assert (times[-1] - times[-2]) / 86_400 == 14  # from 20 March to 3 April
    assert "Forgot 1 owner" in call("update", "checkpoint=run", "forget=007", "output=run").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["input=monday.csv"], "Say where to write"),
        (["output=run"], "Give input="),
        (["input=absent.csv", "output=run"], "no file absent.csv"),
        (["input=monday.csv", "output=monday.csv"], "holds no model"),
        (["input=monday.csv", "output=tuesday.jsonl"], "holds no model"),
        (["input=monday.csv", "output=absent/shop.hyperset"], "no folder absent"),
        (["input=monday.csv", "owner=who", "output=run"], "no such column"),
        (["forget=[u1]", "owner=u1", "output=run"], "owner= goes with input="),
        ([f"forget=[{','.join(set(HELD['owner']))}]", "output=run"], "no sets"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_gets_one_line_and_changes_nothing(call, arguments, message):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("[!.]*.*")}

    before, run = files(), call("update", "checkpoint=run", *arguments)
    assert run.code == 1 and message in run.err and len(run.err.splitlines()) == 1
    assert files() == before


def test_a_full_disk_spares_the_checkpoint(call, monkeypatch):
    def fill(path, data):
        with path.open("wb") as file:
            file.write(data[:50])
        raise OSError(errno.ENOSPC, "No space left on device")

    before = MODEL.read_bytes()
    monkeypatch.setattr(Path, "write_bytes", fill)
    run = call("update", "checkpoint=run", "input=monday.csv", "output=run")
    assert run.code == 1 and "No space left" in run.err and "Added" not in run.err
    assert MODEL.read_bytes() == before and not list(Path("run").glob("*partial*"))


def test_two_updates_of_one_file_at_once_are_both_applied(start):
    with FileLock("run/.model.hyperset.lock"):
        updates = [
            start("-m", "src.update", "checkpoint=run", f"input={day}", "output=run")
            for day in ("monday.csv", "tuesday.jsonl")
        ]
        assert all("Waiting for another update" in update.stderr.readline() for update in updates)
    assert [update.wait(120) for update in updates] == [0, 0]
    assert held(MODEL) == len(HELD) + len(LATER)


def test_two_updates_from_one_checkpoint_into_one_file_are_both_kept(start):
    with FileLock(".shop.hyperset.lock"):
        updates = [
            start("-m", "src.update", "checkpoint=run", f"input={day}", "output=shop.hyperset")
            for day in ("monday.csv", "tuesday.jsonl")
        ]
        assert all("Waiting for another update" in update.stderr.readline() for update in updates)
    assert [update.wait(120) for update in updates] == [0, 0]
    assert held("shop.hyperset") == len(HELD) + len(LATER)


def test_updating_loads_no_torch(finish):
    run = finish("-X", "importtime", "-m", "src.update", "checkpoint=run", "input=monday.csv", "output=run")
    imported = {line.rpartition("|")[2].strip() for line in run.err.splitlines()}
    assert run.code == 0 and "numpy" in imported and "torch" not in imported


@pytest.mark.parametrize(
    ("respelled", "cause"),
    [(str.title, "letter case: it has 'Fad"), (lambda name: f"#{name[::-1]}", "codes for")],
)
def test_a_flood_of_unknown_names_fails_and_names_its_cause(call, respelled, cause):
    day, before = LATER[:60].explode("members"), MODEL.read_bytes()
    day.assign(members=day["members"].map(respelled)).to_csv("day.csv", index=False)
    run = call("update", "checkpoint=run", "input=day.csv", "output=run")
    assert (
        run.code == 1 and cause in run.err and "accept_new=true" in run.err and MODEL.read_bytes() == before
    )
    assert call("update", "checkpoint=run", "input=day.csv", "output=run", "accept_new=true").code == 0
    assert {"fad3", respelled("fad3")} <= set(hyperset.load(MODEL).vertices)


def test_a_log_whose_names_are_mostly_new_takes_more_of_the_same(call):
    log = LATER.assign(members=[["own1", f"a{n}", f"b{n}"] for n in range(len(LATER))])
    fit(log[:300]).save(MODEL, replace=True)
    log[300:].to_json("day.jsonl", orient="records", lines=True)
    assert call("update", "checkpoint=run", "input=day.jsonl", "output=run").code == 0


def test_an_update_tells_how_the_model_did_and_advises_training_only_after_a_real_fall(call):
    def update(day):
        day.to_json("day.jsonl", orient="records", lines=True)
        return call("update", "checkpoint=run", "input=day.jsonl", "output=run").err

    for start in (0, 25, 50):
        said = update(LATER[start : start + 25])
        assert "among its first ten for" in said and "retrain=true" not in said
    names, rng = sorted(set(HELD["members"].explode())), np.random.default_rng(0)
    said = update(LATER[75:200].assign(members=[rng.choice(names, 3, replace=False) for _ in range(125)]))
    assert "retrain=true" in said and "Its recent updates had" in said
    assert [update.fallen for update in hyperset.load(MODEL)._trained.updates] == [False, False, False, True]
