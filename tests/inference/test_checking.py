import pickle
from pathlib import Path

import numpy as np
import pytest

import hyperset
from hyperset import HypersetError
from hyperset.core.alarm import KEPT, Alarm
from tests.families import planted
from tests.inference.log_models import HELD, LATER, SMALL, fit, log_model
from tests.logs import CONTEXT, OWNERS, planted_log
from tests.serve.support import approximately

SOON = LATER[:100]  # `fad3` is in fashion for all of these
FULL = SOON[SOON["members"].map(len) > 1]
FAMILY = planted(700)


def lose(rows, prefix):
    lost = [next(name for name in members if name.startswith(prefix)) for members in rows["members"]]
    return rows.assign(
        members=[[v for v in m if v != gone] for m, gone in zip(rows["members"], lost, strict=True)]
    ), lost


def gain(rows):
    """Each set gets another owner's vertex."""
    shifts = np.random.default_rng(0).integers(1, OWNERS, len(rows))
    gained = [f"own{(int(owner[1:]) + n) % OWNERS}" for owner, n in zip(rows["owner"], shifts, strict=True)]
    return rows.assign(members=[[*m, new] for m, new in zip(rows["members"], gained, strict=True)]), gained


def caught(answers, kind, truths):
    return np.mean(
        [a["alert"] and a[kind][0]["vertex"] == truth for a, truth in zip(answers, truths, strict=True)]
    )


def verdicts(answers):
    return [{field: answer[field] for field in ("missing", "misplaced")} for answer in answers]


@pytest.fixture(scope="module")
def family():
    options = {"trainer.max_epochs": 3, "optim.steps_per_epoch": 15, "optim.batch_size": 96}
    return hyperset.fit(FAMILY[:500], split="all", options=options)._trained


def test_in_a_log_it_names_the_fault_and_is_silent_about_sound_sets():
    model = log_model()
    assert np.mean([answer["alert"] for answer in model.check(SOON)]) < 0.08
    for kind, (spoiled, truths) in {"missing": lose(FULL, "about"), "misplaced": gain(FULL)}.items():
        assert caught(model.check(spoiled), kind, truths) > 0.75


def test_in_a_bare_family_it_finds_a_stranger_and_keeps_to_the_share_of_false_alarms(family):
    model, later = hyperset.Model(family), FAMILY[500:]
    strangers = ["b3" if members[0][0] == "a" else "a3" for members in later]
    spoiled = [[*members, stranger] for members, stranger in zip(later, strangers, strict=True)]
    assert caught(model.check(spoiled), "misplaced", strangers) > 0.9
    for share in (0.05, 0.3):
        alerts = [answer["alert"] for answer in model.check(later, false_alarms=share)]
        assert np.mean(alerts) == pytest.approx(share, abs=0.04 + share / 5)


def test_any_set_is_checked_and_its_scores_are_probabilities(family):
    sets = [[], ["own1"], ["Stranger"], ["Stranger", "own1", "a1", "about2"], [f"own{n}" for n in range(90)]]
    for model in (log_model(), hyperset.Model(family)):
        answers = model.check(sets, top=100, explain=2)
        assert [len(answer["misplaced"]) for answer in answers] == [0, 0, 0, 4, 90]
        assert verdicts(model.check([[]], top=100, explain=2)) == approximately(verdicts(answers[:1]))
        for answer in answers:
            assert not {entry["vertex"] for entry in answer["missing"]} & {*answer["set"]}
            assert {entry["vertex"] for entry in answer["misplaced"]} <= {*answer["set"]}
            for kind in ("missing", "misplaced"):
                scores = [entry["score"] for entry in answer[kind]]
                assert scores == sorted(scores, reverse=True) and 0 <= sum(scores) <= 1
                assert all(entry["reasons"] for entry in answer[kind])


@pytest.mark.parametrize("task", ["expand", "classify"])
@pytest.mark.parametrize("named_by", ["key", "content", "key, with no time"])
def test_a_held_event_is_no_evidence_for_itself(task, named_by):
    model, odd = log_model(task), gain(FULL[:1])[0]
    ask = model.check if task == "expand" else model.score
    fields = ("missing", "misplaced") if task == "expand" else ("score",)
    (before,) = ask(odd)
    model.add(odd)
    model.add(FULL[2:9].assign(members=[odd["members"].iloc[0]] * 7, owner=odd["owner"].iloc[0]))
    asked = {"key": odd, "content": odd.drop(columns="id"), "key, with no time": odd.drop(columns="time")}
    (after,) = ask(asked[named_by])
    assert [after[field] for field in fields] == approximately([before[field] for field in fields])
    # The same members at a later time are another event, for which those do count.
    (again,) = ask(odd.assign(id="new", time=FULL["time"].iloc[10]))
    if task == "expand":
        assert again["misplaced"][0]["score"] < before["misplaced"][0]["score"]
    else:
        assert again["score"] > before["score"] and after["observed"] and not before["observed"]


def test_a_key_that_a_held_event_has_by_chance_changes_nothing():
    model, row = log_model(), FULL[:1]
    stranger = next(
        key
        for key, members in zip(HELD["id"], HELD["members"], strict=True)
        if not {*members} & {*row["members"].iloc[0]}
    )
    assert verdicts(model.check(row.assign(id=stranger))) == verdicts(model.check(row))


def test_in_a_log_with_no_times_a_held_event_is_known_by_its_members_owner_and_text():
    log = SMALL.drop(columns="time")
    model, odd = fit(log, time=None), gain(log[:1])[0].assign(id="new")
    before = verdicts(model.check(odd))
    model.add(odd)
    assert verdicts(model.check(odd.drop(columns="id"))) == approximately(before)
    assert verdicts(model.check(odd.assign(id="newer"))) != approximately(before)


def test_in_a_bare_family_a_held_set_is_judged_by_the_others_however_often_it_came(family):
    model, odd = hyperset.Model(family), ["a1", "a2", "a3", "d7"]
    (before,) = model.check([odd], explain=1)
    model.add([odd] * 3)
    (after,) = model.check([odd], explain=1)
    assert after["alert"] and after["misplaced"][0] == approximately(before["misplaced"][0])
    first, second = model.audit(top=2)
    assert sorted(first["set"]) == odd != sorted(second["set"]) and "key" not in first


def test_an_audit_finds_spoiled_events_and_judges_each_by_its_own_time():
    log = planted_log(1000)  # each fad is out of fashion at the end, and was right in its day
    rows = log[log["members"].map(len) > 1].index[150::50]
    spoiled = {"missing": lose(log.loc[rows[::2]], "about"), "misplaced": gain(log.loc[rows[1::2]])}
    for changed, _ in spoiled.values():
        log.loc[changed.index, "members"] = changed["members"]
    model = fit(log, {"trainer.max_epochs": 3, "optim.steps_per_epoch": 20, "optim.batch_size": 64})
    for kind, (changed, truths) in spoiled.items():
        answers = model.audit(top=2 * len(truths), find=kind)
        found = {(answer["key"]["id"], answer[kind][0]["vertex"]) for answer in answers}
        assert len(found & {*zip(changed["id"], truths, strict=True)}) >= len(truths) - 1
        scores = [answer[kind][0]["score"] for answer in answers]
        assert scores == approximately(sorted(scores, reverse=True))
    everything = model.audit(top=5000)
    assert sorted(answer["key"]["id"] for answer in everything) == sorted(log["id"])
    worst = everything[0]
    (checked,) = model.check(log[log["id"] == worst["key"]["id"]], explain=1)
    for entry in checked["missing"]:
        del entry["evidence"]
    assert worst | {"set": sorted(worst["set"])} == approximately(checked | {"set": sorted(checked["set"])})


def test_the_alarm_follows_added_events_however_they_came(tmp_path):
    """Sets with another owner's vertex become the rule, so they must stop raising alerts."""
    changed = gain(
        planted_log(3000, seed=1)[1800:2400].assign(
            id=range(600), time=LATER["time"].iloc[0] + np.arange(600) * 60
        )
    )[0]
    at_once, in_parts = log_model(), log_model()
    before = at_once._trained.current_alarm()
    at_once.add(changed)
    for start in range(0, 600, 170):
        in_parts.add(changed[start : start + 170])
        in_parts.check([["own1"]])
    in_parts.save(tmp_path / "model.hyperset")
    alarms = [
        m._trained.current_alarm()
        for m in (at_once, hyperset.load(tmp_path), pickle.loads(pickle.dumps(in_parts)))
    ]
    for alarm in alarms:
        assert alarm.events == len(HELD) + 600 and len(alarm.doubts) == len(before.doubts) + 600
        np.testing.assert_allclose(alarm.doubts, alarms[0].doubts, rtol=1e-3)
    assert alarms[0].threshold(0.02) > 2 * before.threshold(0.02)
    at_once.remove(range(250))
    assert at_once._trained.current_alarm().events == len(HELD) + 350


def test_a_threshold_lets_the_asked_share_of_further_sets_pass():
    rng = np.random.default_rng(0)
    thresholds = [Alarm(rng.random(199), 0).threshold(0.05) for _ in range(2000)]
    assert 1 - np.mean(thresholds) == pytest.approx(0.05, abs=0.002)
    assert Alarm(np.arange(5.0), 0).threshold(0.001) == 4
    alarm = Alarm(np.zeros(KEPT), 50)
    assert len(alarm.due(149)) == 0 and alarm.due(10**6)[[0, -1]].tolist() == [999_950 - KEPT, 999_949]
    assert alarm.with_judged(alarm.due(150), np.ones(100)).doubts[-101:-99].tolist() == [0, 1]


def test_a_question_long_after_the_newest_event_says_so():
    soon, late = log_model().check(LATER.iloc[[0, -1]])
    assert "outdated" not in soon and late["outdated"] is True


def test_a_run_measures_what_is_caught_and_whether_its_thresholds_hold():
    options = {"trainer.max_epochs": 2, "optim.steps_per_epoch": 15, "optim.batch_size": 64}
    figures = hyperset.fit(HELD, **CONTEXT, options=options).figures
    for kind in ("missing", "misplaced"):
        shares = [figures[f"{kind}_caught@{share}%"] for share in (1, 2, 5)]
        assert shares == sorted(shares) and shares[-1] > 0.4
    assert figures["false_alarms@1%"] <= figures["false_alarms@5%"] < 0.15


def test_a_model_that_cannot_check_says_what_to_do():
    earlier = hyperset.load(Path(__file__).parents[1] / "fixtures" / "format-2" / "log-expand.hyperset")
    models = {"retrain=true": earlier, "task=expand": log_model("classify")}
    for advice, model in (models | {"task.check": fit(SMALL, {"task.check": False})}).items():
        for ask in (model.audit, lambda model=model: model.check([["own1"]])):
            with pytest.raises(
                HypersetError, match=f"^This model was not trained to check sets.*{advice}.*$"
            ):
                ask()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda model: model.check([[]], false_alarms=5), "false_alarms is 5: give a share"),
        (lambda model: model.check([[]], false_alarms=0), "false_alarms is 0"),
        (lambda model: model.check([[]], false_alarms=float("nan")), "false_alarms is nan"),
        (lambda model: model.audit(top=0), "top is 0"),
        (lambda model: model.audit(find="wrong"), "choose from missing, misplaced"),
    ],
)
def test_mistakes_are_named(ask, cause):
    with pytest.raises(HypersetError, match=cause):
        ask(log_model())
