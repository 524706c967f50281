"""What a user sees of a model that has learned from a log."""

import datetime

import numpy as np
import pandas as pd
import pytest

import hyperset
from hyperset import HypersetError
from tests.inference.log_models import HELD, LAST_TIME, SMALL, fit, log_model, mentioned, suggested
from tests.logs import OWNERS, TOPICS, planted_log

KNOWN = set(map(frozenset, HELD["members"]))
EVERYONE = [f"u{owner}" for owner in range(OWNERS)]
NOBODY_WHOLE = [[]] * OWNERS


@pytest.fixture
def model():
    return log_model()


@pytest.fixture
def judge():
    return log_model("classify")


def first_of(prefix, answer):
    return next(name for name in suggested(answer) if name.startswith(prefix))


def assert_sound(answer):
    scores = [suggestion["score"] for suggestion in answer["suggestions"]]
    assert scores and scores == sorted(scores, reverse=True) and 0 <= scores[-1] <= scores[0] <= 1
    assert answer["added"] and not mentioned(answer) & set(answer["set"])


def test_an_owner_alone_gives_their_vertex(model):
    answers = model.complete(NOBODY_WHOLE, owners=EVERYONE)
    assert [suggested(answer)[0] for answer in answers] == [f"own{owner}" for owner in range(OWNERS)]
    assert min(answer["suggestions"][0]["score"] for answer in answers) > 0.8


def test_a_text_in_any_script_gives_its_topic(model):
    answers = model.complete(
        [[]] * len(TOPICS), texts=[f"We need {word.upper()}!" for word in TOPICS], top=30
    )
    assert [first_of("about", answer) for answer in answers] == [f"about{n}" for n in range(len(TOPICS))]


def test_what_is_in_fashion_beats_what_was_commoner(model):
    counts = HELD["members"].explode().value_counts()
    assert counts["fad3"] < counts["fad0"]
    answers = model.complete([[f"own{owner}", "about2"] for owner in range(OWNERS)], owners=EVERYONE)
    assert {suggested(answer)[0] for answer in answers} == {"fad3"}


def test_a_name_never_seen_tells_by_its_spelling():
    rng = np.random.default_rng(0)
    stems = ["".join(rng.choice(list("abcdefghijklmnopqrstuvw"), 5)) for _ in range(150)]
    headers = [[f"lib/{stem}.h", "Makefile"] for stem in stems]
    pairs = [[f"lib/{stem}.c", f"lib/{stem}.h"] for stem in stems]
    members = [
        sets[index]
        for block in range(0, 150, 10)
        for sets in (headers, pairs)
        for index in block + rng.permutation(10)
    ]
    log = pd.DataFrame({"id": range(300), "members": members, "time": range(300), "owner": "u1"})
    model = fit(log, {"optim.steps_per_epoch": 25}, text=None)
    model.add([["lib/zzz.h", "Makefile"], ["lib/yyy.h", "Makefile"]])
    answers = model.complete([["lib/zzz.c"], ["lib/yyy.c"]], explain=1)
    assert [answer["unknown"] for answer in answers] == [["lib/zzz.c"], ["lib/yyy.c"]]
    assert [first_of("lib/", answer) for answer in answers] == ["lib/zzz.h", "lib/yyy.h"]
    reasons = {suggestion["vertex"]: suggestion["reasons"] for suggestion in answers[0]["suggestions"]}
    assert "lib/zzz.c" in " ".join(reasons["lib/zzz.h"])


def test_little_or_no_context_gets_a_sound_answer(model):
    sets = [[], [], [], [], ["own1"], ["stranger"]]
    owners, texts = [None, "nobody", "", np.nan, "nobody", None], [None, None, "", " ", "?!", "unheard"]
    answers = model.complete(sets, owners=owners, texts=texts)
    for answer in answers:
        assert_sound(answer)
        assert "fad3" in suggested(answer)[:3]
    assert suggested(answers[0]) == suggested(answers[2]) == suggested(answers[3])


def test_no_time_means_the_last_time(model):
    def ask(time):
        return model.complete([["about1"]], owners=["u2"], times=[time])[0]["suggestions"]

    last = datetime.datetime.fromtimestamp(LAST_TIME, datetime.UTC)
    assert ask(None) == ask(LAST_TIME) == ask(last) == ask(last.isoformat())
    assert ask("2001-01-01")[0]["vertex"] == "own2"  # it sees all that the model holds
    assert ask(None) != ask(LAST_TIME + 86_400)


def test_columns_and_values_give_the_same_answers(model):
    table = planted_log(1110)[1100:].assign(members=lambda rows: rows["members"].str[1:])
    values = {"owners": table["owner"], "times": table["time"], "texts": table["text"]}
    expected = list(map(suggested, model.complete(table["members"].tolist(), **values)))
    assert list(map(suggested, model.complete(table))) == expected
    renamed = table.rename(columns={"owner": "who", "time": "when", "text": "what"})
    assert list(map(suggested, model.complete(renamed, owner="who", time="when", text="what"))) == expected
    assert list(map(suggested, model.complete(table["members"].tolist()))) != expected


@pytest.mark.parametrize(
    ("context", "message"),
    [
        ({"owners": ["u1"]}, "owners has 1 value for 2 sets"),
        ({"texts": ["a", "b", "c"]}, "texts has 3 values for 2 sets"),
        ({"owners": "u1"}, "give a list"),
        ({"owners": [["u1"], ["u2"]]}, "give one owner"),
        ({"times": ["soon", None]}, "soon"),
        ({"owner": ["u1", "u2"]}, "write owners="),
        ({"owner": "u1"}, "owners="),
        ({"owner": "who", "owners": ["u1", "u2"]}, "not both"),
    ],
    ids=str,
)
def test_context_that_does_not_fit_is_refused(model, context, message):
    with pytest.raises(HypersetError, match=message):
        model.complete([["own1"], ["own2"]], **context)


@pytest.mark.parametrize("role", ["owner", "time", "text"])
def test_a_model_refuses_context_that_it_cannot_use(expander, classifier, role):
    for ask in (expander.complete, classifier.score):
        with pytest.raises(HypersetError, match=f"does not read a question's {role}"):
            ask([["a1"]], **{f"{role}s": ["2024"]})
        with pytest.raises(HypersetError, match=f"does not read a question's {role}"):
            ask(pd.DataFrame({"items": [["a1"]], "more": ["2024"]}), **{role: "more"})
        assert ask([["a1"]], **{f"{role}s": [None]}) == ask([["a1"]])


def test_known_sets_are_answers_unless_a_new_one_is_wanted(model):
    sets = [[f"own{owner}", "about2"] for owner in range(OWNERS)]

    def known(novel):
        answers = model.complete(sets, owners=EVERYONE, novel=novel)
        wholes = [(answer["set"], whole) for answer in answers for whole in (answer, *answer["completions"])]
        assert all(answer["added"] for answer in answers)
        return sum(frozenset(given + whole["added"]) in KNOWN for given, whole in wholes)

    assert known(None) == known(False) >= OWNERS and known(True) == 0


def test_options_shape_the_answer(model):
    def ask(**options):
        return model.complete([["about1"]], owners=["u3"], **options)[0]

    assert mentioned(ask(only=["own4", "fad0"])) == {"own4", "fad0"}
    assert "own3" in mentioned(ask()) and "own3" not in mentioned(ask(never="own3"))
    for count in (1, 2, 9, 30):
        for novel in (False, True):
            answer = ask(exactly=count, novel=novel)
            assert {len(set(whole["added"])) for whole in (answer, *answer["completions"])} == {count}


def test_reasons_speak_of_the_owner_and_the_text(model):
    (answer,) = model.complete([[]], owners=["u3"], texts=["for the garden"], explain=1)
    reasons = {suggestion["vertex"]: " ".join(suggestion["reasons"]) for suggestion in answer["suggestions"]}
    assert "10 of this owner's last 10 sets" in reasons["own3"]
    assert "something for the garden" in reasons["about2"]
    assert "reasons" not in model.complete([[]], owners=["u3"])[0]["suggestions"][0]


def test_a_set_is_judged_with_its_owner_and_text(judge):
    sets = [[f"own{owner}", f"about{topic}", "fad3"] for topic in range(6) for owner in range(OWNERS)]
    owners, texts = EVERYONE * 6, [f"something for the {topic}" for topic in TOPICS for _ in range(OWNERS)]
    fitting = judge.score(sets, owners=owners, texts=texts)
    borrowed = judge.score(sets, owners=owners[::-1], texts=texts, explain=2)
    mistitled = judge.score(sets, owners=owners, texts=texts[::-1], explain=1)
    assert [answer["observed"] for answer in fitting] == [frozenset(members) in KNOWN for members in sets]
    assert "least_fitting" not in fitting[0] and len(borrowed[0]["least_fitting"]) == 2
    for odd, culprit in ((borrowed, "own"), (mistitled, "about")):
        assert np.mean([bad["score"] < good["score"] for bad, good in zip(odd, fitting, strict=True)]) > 0.8
        assert np.mean([bad["least_fitting"][0]["vertex"].startswith(culprit) for bad in odd]) > 0.6


def test_any_set_gets_a_score(judge):
    answers = judge.score([[], ["own1"], ["Stranger", "own1"]], owners=["u1", "u1", None], explain=5)
    assert all(0 <= answer["score"] <= 1 for answer in answers)
    misfits = [{member["vertex"] for member in answer["least_fitting"]} for answer in answers]
    assert misfits == [set(), {"own1"}, {"Stranger", "own1"}]


def test_embedding_places_a_file_beside_its_header(model):
    source, header, other = model.embed(vertices=["lib/aaa.c", "lib/aaa.h", "lib/bbb.h"])
    assert source @ header > source @ other
    assert model.embed([[], ["own1", "stranger"]]).shape == (2, len(model.embed()))


def test_discovery_gives_sets_that_the_log_lacks():
    found = fit(SMALL[:60]).discover(5, containing=["own1"])
    assert len(found) == 5 and all("own1" in answer["set"] for answer in found)
    assert not {frozenset(answer["set"]) for answer in found} & set(map(frozenset, SMALL["members"][:60]))


def test_any_order_of_rows_gives_the_same_model():
    long = SMALL.explode("members")
    answers = [
        fit(rows).complete(SMALL[:9], explain=1) for rows in (long, long.sample(frac=1, random_state=0))
    ]
    assert answers[0] == answers[1]


ODD_LOGS = {
    "singletons only": (SMALL.assign(members=SMALL["members"].str[:1]), {}),
    "one owner": (SMALL.assign(owner="u1"), {}),
    "tiny": (SMALL[:12], {}),
    "no times": (SMALL.drop(columns="time"), {"time": None}),
    "blank owners": (SMALL.assign(owner=SMALL["owner"].where(SMALL.index % 3 == 0)), {}),
    "features": (SMALL, {"vertex_features": {"own1": [1, 0], "fad2": [0, 1], "unsold": [1, 1]}}),
    "encoder": (SMALL, {"options": {"model.encoder": True, "model.embeddings": True}}),
}


@pytest.mark.parametrize("task", ["expand", "classify"])
@pytest.mark.parametrize("name", ODD_LOGS)
def test_an_odd_log_trains_answers_grows_and_saves(name, task, tmp_path):
    log, arguments = ODD_LOGS[name]
    model = fit(log, task=task, **arguments)
    assert (
        model.add(pd.DataFrame({"members": [["own1", "novelty"]], "owner": ["newcomer"]}))["new_owners"] == 1
    )
    model.save(tmp_path / "model.hyperset")
    asked = {
        "sets": [[], ["own1", "novelty"], ["stranger"]],
        "owners": ["u1", "newcomer", None],
        "explain": 1,
    }
    if task == "expand":
        answers = model.complete(**asked)
        assert hyperset.load(tmp_path).complete(**asked) == answers
        list(map(assert_sound, answers))
    else:
        answers = model.score(**asked)
        assert hyperset.load(tmp_path).score(**asked) == answers
        assert all(0 <= answer["score"] <= 1 for answer in answers)
    assert np.isfinite(model.embed(asked["sets"])).all()


def test_a_log_with_labels_gives_classes():
    log = planted_log(300)
    labels = ["early" if int(owner[1:]) < OWNERS / 2 else "late" for owner in log["owner"]]
    judge = fit(log, {"optim.steps_per_epoch": 15}, task="classify", labels=labels)
    answers = judge.score([["own1", "about1"], ["own10", "about1"]], owners=["u1", "u10"])
    assert [answer["class"] for answer in answers] == ["early", "late"]


def test_a_label_passes_most_real_events_even_where_many_are_one_offs():
    log, rng = planted_log(900), np.random.default_rng(0)
    log["members"] = [[f"own{rng.integers(OWNERS)}" if rng.random() < 0.3 else m[0]] for m in log["members"]]
    judge = fit(log[:700], {"optim.steps_per_epoch": 15, "optim.batch_size": 64}, task="classify")
    assert np.mean([answer["label"] for answer in judge.score(log[700:])]) > 0.82


@pytest.mark.parametrize("plain_ids", [None, False], ids=["merged", "as 0.2.0 held them"])
def test_an_owner_is_forgotten_under_both_spellings(plain_ids):
    log = SMALL.assign(owner=[f"{name[1:]}{'.0' * (row % 2)}" for row, name in enumerate(SMALL["owner"])])
    model = fit(log, {"dataset.plain_ids": plain_ids, "task.check": False, "task.forecast": False})
    assert not model.complete([[]], owners=["1.0"])[0]["unknown_owner"]
    assert model.forget([1])["sets"] == (SMALL["owner"] == "u1").sum()
    assert model.complete([[]], owners=["1.0"])[0]["unknown_owner"]
