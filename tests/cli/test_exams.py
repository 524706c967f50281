"""`export=true`, `split=file` and `hyperset-evaluate`, as their users run them."""

import json
import shutil
from pathlib import Path

import pytest
from scipy import stats

import hyperset
from tests.cli.conftest import metrics_of
from tests.families import QUICK, planted
from tests.logs import planted_log

FILES = ["questions.jsonl", "train.jsonl", "truth.jsonl", "validation.jsonl"]
LOG = ["dataset.path=log.csv", "dataset.key=order", "dataset.item=product"]
TIMED = [*LOG, "dataset.time=when", "dataset.time_format=%d/%m/%Y %H:%M"]
CONTEXT = [*TIMED, "dataset.owner=buyer", "dataset.text=note"]


def lines(path):
    return [json.loads(line) for line in Path(path).read_text(encoding="utf-8").splitlines()]


def write(path, rows):
    Path(path).write_text("".join(json.dumps(row) + "\n" for row in rows))


@pytest.fixture
def run(call, quick):
    """The log's columns and dates are unlike an exam's, and the family has repeats and rare vertices."""
    log = planted_log(400).explode("members").set_axis(["order", "product", "buyer", "when", "note"], axis=1)
    log["when"] = log["when"].astype("datetime64[s]").dt.strftime("%d/%m/%Y %H:%M")
    log.to_csv("log.csv", index=False)
    log[["order", "product"]].assign(kind=log["buyer"].str[-1].isin(list("012"))).to_csv(
        "untimed.csv", index=False
    )
    sets = [members + [f"rare{n}"] * (n % 9 == 0) for n, members in enumerate(planted(200))]
    Path("sets.csv").write_text("".join(",".join(members) + "\n" for members in sets + sets[:150] * 2))

    def run(verb, *arguments):
        done = call(verb, *(quick if verb == "train" else []), *arguments)
        assert done.code == 0, done.err
        return done

    return run


@pytest.mark.parametrize("task", ["classify", "expand"])
@pytest.mark.parametrize(
    ("data", "model"),
    [
        ([], []),
        (["split=time"], ["model=sage", "task.selector=joint", "negatives=uniform", "split.recency=true"]),
        (CONTEXT, []),
        ([*CONTEXT, "split=folds"], []),
        ([*TIMED, "split=replay"], []),
        ([*LOG, "dataset.path=untimed.csv", "split=replay"], ["split.recency=true"]),
    ],
    ids=["family", "published", "log", "folds of a log", "times alone", "order alone"],
)
def test_a_runs_answers_give_its_metrics_and_its_exam_gives_the_run(run, task, data, model):
    run("train", f"task={task}", *data, *model, "export=true", "hydra.run.dir=run")
    assert sorted(path.name for path in Path("run/exam").iterdir()) == FILES
    run("predict", "checkpoint=run", "input=run/exam/questions.jsonl", "output=answers.jsonl")
    run("evaluate", "exam=run/exam", "answers=answers.jsonl", "name=outside", "output=outside")
    run("train", f"task={task}", *model, "split=file", "split.path=run/exam", "hydra.run.dir=again")
    own, outside, again = map(metrics_of, ("run", "outside", "again"))
    answered = [name for name in own["figures"] if not name.startswith("live_") and not name.endswith("%")]
    assert sorted(outside["figures"]) == sorted(answered) and own["intervals"].keys() == own["figures"].keys()
    for other in (outside, again):
        assert other["folds"][0]["exam"]["identity"] == own["folds"][0]["exam"]["identity"]
        for name in answered:
            assert other["figures"][name] == pytest.approx(own["figures"][name], abs=1e-3), name
            assert other["intervals"][name] == pytest.approx(own["intervals"][name], abs=2e-3), name
    assert outside["baselines"].keys() == own["baselines"].keys()
    assert "outside" in Path("outside/report.html").read_text(encoding="utf-8")


def test_labels_go_with_the_exam(run):
    data = ["task=classify", *LOG, "dataset.path=untimed.csv", "dataset.label=kind"]
    run("train", *data, "export=true", "hydra.run.dir=run")
    run("train", "task=classify", "split=file", "split.path=run", "hydra.run.dir=again")
    run("predict", "checkpoint=again", "input=run/exam/questions.jsonl", "output=answers.jsonl")
    run("evaluate", "exam=run", "answers=answers.jsonl", "output=outside")
    assert len({metrics_of(folder)["figures"]["macro_f1"] for folder in ("run", "again", "outside")}) == 1


def test_a_classifiers_exam_and_what_is_refused(run, call, quick):
    run("train", "task=classify", "export=true", "hydra.run.dir=run")
    questions, truths = lines("run/exam/questions.jsonl"), lines("run/exam/truth.jsonl")
    assert {tuple(question) for question in questions} == {("key", "members")}
    assert all(question["members"] == sorted(question["members"]) for question in questions)
    assert [question["key"] for question in questions] == sorted(truth["key"] for truth in truths)
    places = [[n for n, truth in enumerate(truths) if truth["real"] == real] for real in (True, False)]
    assert stats.ks_2samp(*places).pvalue > 0.01 and len({place % 26 for place in places[0]}) > 13
    groups = {row["group"]: row for row in metrics_of("run")["folds"][0]["by_group"]}
    assert groups["seen vertices"]["count"] + groups["unseen vertices"]["count"] == 40
    assert "only 40 questions" in metrics_of("run")["warnings"][0]

    answers = [{"key": truth["key"], "score": 7 * truth["real"] - 3} for truth in truths]
    write("perfect.jsonl", answers[::-1])
    assert "F1 is not measured" in run("evaluate", "exam=run", "answers=perfect.jsonl", "output=perfect").out
    assert set(metrics_of("perfect")["figures"].values()) == {1}
    table = run("compare", "runs=[run,perfect]", "against=perfect.jsonl", "output=table.csv").out
    assert all(
        name in table for name in ("hybrid", "Pair count", "Adamic-Adar", "Resource allocation", "<0.001")
    )

    def refusal(answers, **changed):
        shutil.copytree("run/exam", "changed", dirs_exist_ok=True)
        for name, rows in changed.items():
            write(f"changed/{name}.jsonl", rows)
        write("answers.jsonl", answers)
        done = call("evaluate", "exam=changed", "answers=answers.jsonl", "output=refused")
        assert done.code == 1 and not Path("refused").exists()
        return done.err

    key, train = answers[3]["key"], lines("run/exam/train.jsonl")
    assert f"missing the key '{key}'" in refusal(answers[:3] + answers[4:])
    assert f"key '{key}': the key is repeated from line 4" in refusal([*answers, answers[3]])
    assert "key 'other': no question has this key" in refusal([*answers, {"key": "other", "score": 1}])
    for score in ("0.5", None, True, float("nan"), float("inf"), 10**400):
        assert "which is no number" in (
            said := refusal([*answers[:3], {"key": key, "score": score}, *answers[4:]])
        )
        assert f"line 4, key '{key}'" in said
    assert "has no label, though other" in refusal([answers[0] | {"label": True}, *answers[1:]])
    assert "is no JSON object" in refusal([[1]])
    assert f"truth.jsonl is missing the key '{key}'" in refusal(answers, truth=truths[:3] + truths[4:])
    assert "the key is repeated" in refusal(answers, questions=[*questions, questions[0]])
    assert "validation.jsonl is empty" in refusal(answers, validation=[])
    assert "the parts overlap" in refusal(answers, validation=[{"members": train[0]["members"][::-1]}])
    tested = questions[places[0][0]]
    said = refusal(answers, train=[*train, {"members": tested["members"]}])
    assert all(
        part in said for part in ("the parts overlap", tested["key"], f"train.jsonl, line {len(train) + 1}")
    )
    assert (
        "the parts overlap" in call("train", *quick, "task=classify", "split=file", "split.path=changed").err
    )
    assert "add task=classify" in call("train", *quick, "split=file", "split.path=run").err
    assert (
        "whose metrics would be lost"
        in call("evaluate", "exam=run", "answers=perfect.jsonl", "output=run").err
    )
    assert "no exam to export" in call("train", *quick, "split=all", "export=true").err


def test_someone_elses_exam_needs_only_the_plain_fields(run, call):
    sets = planted(120)
    Path("theirs").mkdir()
    write("theirs/train.jsonl", [{"members": members} for members in sets[:90]])
    write("theirs/validation.jsonl", [{"members": members} for members in sets[90:100]])
    write("theirs/questions.jsonl", [{"key": n, "members": s[1:]} for n, s in enumerate(sets[100:])])
    write("theirs/truth.jsonl", [{"key": n, "missing": s[:1]} for n, s in enumerate(sets[100:])])
    write(
        "answers.jsonl", [{"key": n, "suggestions": ["unheard of", s[0]]} for n, s in enumerate(sets[100:])]
    )
    run("evaluate", "exam=theirs", "answers=answers.jsonl", "output=outside")
    assert (metrics_of("outside")["figures"]["hits@10"], metrics_of("outside")["figures"]["mrr@10"]) == (
        1,
        0.5,
    )
    run("train", "split=file", "split.path=theirs", "hydra.run.dir=run")
    assert "Hits@10" in run("compare", "runs=[run,outside]").out
    assert hyperset.fit("theirs", split="file", options=QUICK).figures == pytest.approx(
        metrics_of("run")["figures"]
    )
    for suggestions, problem in (
        (["a1", "a1"], "suggested twice"),
        ([{"vertex": "a1", "score": "high"}], "no number"),
    ):
        write("answers.jsonl", [{"key": n, "suggestions": suggestions} for n in range(20)])
        assert problem in call("evaluate", "exam=theirs", "answers=answers.jsonl").err


def test_a_logs_event_may_not_be_in_two_parts_and_any_model_can_sit_its_exam(run, call):
    run("train", *CONTEXT, "export=true", "hydra.run.dir=run")
    run("train", "model=gcn", "task.selector=simple", "split=file", "split.path=run", "hydra.run.dir=gcn")
    assert "gcn" in run("compare", "runs=[run,gcn]", "metric=all_recall@10").out
    question, truth = lines("run/exam/questions.jsonl")[0], lines("run/exam/truth.jsonl")[0]
    leaked = question | {"key": "e0", "members": question["members"] + truth["missing"]}
    write("run/exam/validation.jsonl", [*lines("run/exam/validation.jsonl"), leaked])
    assert "the parts overlap. Its event" in call("evaluate", "exam=run", "answers=none").err


@pytest.mark.parametrize("task", ["classify", "expand"])
def test_a_saved_models_exam_can_be_sat_by_others(run, task):
    Path("first.csv").write_text("".join(Path("log.csv").read_text().splitlines(True)[:900]))
    run("train", f"task={task}", *CONTEXT, "dataset.path=first.csv", "split=all", "hydra.run.dir=run")
    said = run("evaluate", "checkpoint=run", "input=log.csv", "export=true", "output=frozen").out
    assert f"Left out: {metrics_of('frozen')['left_out']['held']} sets that the model already holds" in said
    run("evaluate", "checkpoint=run", "input=log.csv", "live=true", "output=live")
    run("predict", "checkpoint=run", "input=frozen/exam/questions.jsonl", "output=answers.jsonl")
    run("evaluate", "exam=frozen", "answers=answers.jsonl", "output=outside")
    assert metrics_of("outside")["figures"] == pytest.approx(metrics_of("frozen")["figures"], abs=1e-3)
    assert "run, live" in run("compare", "runs=[frozen,live,outside]").out
