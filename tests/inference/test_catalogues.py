import json

import pandas as pd
import pytest

import hyperset
from hyperset import HypersetError
from tests.cli.conftest import call  # noqa: F401
from tests.inference.log_models import mentioned, suggested
from tests.serve.support import approximately
from tests.shop import AISLE_OF, CATALOGUE, COLUMNS, LAUNCHED, ORDERS, shop_model

SKU = dict(zip(CATALOGUE["name"], CATALOGUE["sku"], strict=True))
NEXT_TOY, NEXT_DAY = SKU["Toys no. 36"], "2024-06-29"  # it is launched just after the log ends
BRIEF = {"trainer.max_epochs": 1, "optim.steps_per_epoch": 2, "optim.batch_size": 24}


def test_a_product_in_no_set_is_suggested_from_its_day_on_and_to_the_right_owner():
    assert NEXT_TOY not in set(ORDERS["products"].explode()) and LAUNCHED[NEXT_TOY] == NEXT_DAY
    model, times = shop_model(), [NEXT_DAY, NEXT_DAY, "2024-06-28T23:59", None]
    toys, drinks, early, now = model.complete([[]] * 4, owners=["c3", "c0", "c3", "c3"], times=times, top=5)
    assert NEXT_TOY in suggested(toys) and NEXT_TOY not in suggested(drinks)[:2]
    assert NEXT_TOY not in mentioned(early) | mentioned(now)
    (by_text,) = model.complete([[]], texts=["something for the children"], times=[NEXT_DAY])
    assert NEXT_TOY in suggested(by_text)


def test_nothing_is_suggested_before_its_day_by_any_question():
    model, day, given = shop_model(), "2024-03-01", [[SKU["Toys no. 10"]], []]
    asked = {"times": [day] * 2, "owners": ["c3"] * 2, "top": 300}
    named = [mentioned(answer) for answer in model.complete(given, **asked)]
    named += [mentioned(answer) for answer in model.complete(given, only={"aisle": "TOYS"}, **asked)]
    named += [{entry["vertex"] for entry in answer["missing"]} for answer in model.check(given, **asked)]
    assert all(names and max(LAUNCHED.get(name, "") for name in names) <= day for names in named)
    (forecast,) = model.forecast("c3", within="30d", top=1000)
    assert max(LAUNCHED.get(name, "") for name in suggested(forecast)) < NEXT_DAY


def test_answers_and_reasons_have_titles_and_ids_stay():
    given = SKU["Toys no. 35"]
    (answer,) = shop_model().complete([[given, "toys no. 2"]], owners=["c3"], explain=1)
    first = next(entry for entry in answer["suggestions"] if entry["vertex"] in AISLE_OF)
    assert SKU[first["title"]] == first["vertex"]
    assert answer["titles"][given] == "Toys no. 35" and set(answer["added"]) & set(AISLE_OF) <= set(
        answer["titles"]
    )
    reasons = " ".join(reason for entry in answer["suggestions"] for reason in entry["reasons"])
    assert "shares aisle TOYS with Toys no. 35" in reasons and given not in reasons
    assert answer["did_you_mean"] == {"toys no. 2": SKU["Toys no. 2"]}
    assert all("title" not in entry for entry in answer["suggestions"] if entry["vertex"] not in AISLE_OF)


def test_the_store_is_evidence_and_may_be_absent():
    model, contexts = shop_model(), [{"store": "north"}, {"Store": "south"}, None, {"store": "new"}]
    answers = model.complete([[]] * 4, owners=["c1"] * 4, contexts=contexts, only=["skis", "sunhat"])
    north, south, absent, new = ({s["vertex"]: s["score"] for s in a["suggestions"]} for a in answers)
    assert north["skis"] > absent["skis"] > south["skis"] and south["sunhat"] > 2 * north["sunhat"]
    assert len(new) == 2 and answers[1]["context"] == {"store": "south"} and "context" not in answers[2]
    table = pd.DataFrame({"customer": ["c1"] * 3, "store": ["north", "south", None]})
    by_table = model.complete(table, only=["skis", "sunhat"])
    assert [a["suggestions"] for a in by_table] == approximately([a["suggestions"] for a in answers[:3]])


def test_filters_take_values_and_may_differ_by_question():
    model, asked = shop_model(), {"owners": ["c3"] * 4, "top": 200}

    def aisles(answer):
        return {AISLE_OF.get(name) for name in mentioned(answer)}

    assert aisles(model.complete([[]], only={"aisle": ["drinks", "PETS"]}, top=200)[0]) == {"DRINKS", "PETS"}
    (both,) = model.complete([[]], only={"aisle": "TOYS", "tags": "cheap"}, never={"price": "3.50"}, top=200)
    toys = CATALOGUE.query("aisle == 'TOYS' and launched < @NEXT_DAY and price != '3.50'")
    assert set(suggested(both)) == set(toys["sku"][toys["tags"].str.contains("cheap")])

    each = [{"aisle": "BAKERY"}, ["kite", "skis", "not stocked"], None, []]
    answers = model.complete([[]] * 4, only=each, never=["skis"], **asked)
    assert (
        aisles(answers[0]) == {"BAKERY"} and suggested(answers[1]) == ["kite"] and not mentioned(answers[3])
    )
    assert answers[2] == approximately(model.complete([[]] * 4, never=["skis"], **asked)[2])
    rows = {"customer": ["c3"] * 2, "only.aisle": ["BAKERY", None], "only": [None, "kite|not stocked"]}
    assert model.complete(pd.DataFrame(rows), never=["skis"], top=200) == approximately(answers[:2])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"only": {"aisle": "DRINK"}}, "Did you mean 'DRINKS'"),
        ({"never": [{"aisle": "DRINK"}]}, "Did you mean 'DRINKS'"),
        ({"never": {"colour": "red"}}, "the catalogue has name, aisle"),
        ({"only": [None, None]}, "only has 2 values for 1 set"),
        ({"contexts": [{"shop": "north"}]}, "has store, and no 'shop'"),
        ({"contexts": ["north"]}, "one value for each column"),
        ({"contexts": {"store": "north"}}, "give a list with one context"),
    ],
)
def test_mistakes_name_their_cause(arguments, cause):
    with pytest.raises(HypersetError, match=cause):
        shop_model().complete([[]], **arguments)


def test_rows_are_added_and_changed_without_training(tmp_path):
    model, old = shop_model(), SKU["Toys no. 35"]
    rows = pd.DataFrame(
        [
            ["robot", "Robot", "TOYS", "top", "Something that is good for children"],
            ["cola", "Cola", "DRINKS", "top", "Something that is good for thirst"],
            [old, "Renamed", "TOYS", "top", "Something that is good for children"],
        ],
        columns=["SKU", "name", "aisle", "shelf", "description"],
    )
    assert model.update_catalogue(rows) == {"added": 2, "changed": 1, "new_vertices": 2}
    assert model.update_catalogue(rows) == {"added": 0, "changed": 0, "new_vertices": 0}
    model.add([{"order": "x", "products": ["brand new", old], "customer": "c3", "store": "west"}])
    model.save(tmp_path / "model")
    asked = {"owners": ["c3", "c0"], "only": {"shelf": "top"}, "contexts": [{"store": "west"}] * 2}
    toys, drinks = answers = hyperset.load(tmp_path / "model").complete([[], []], **asked)
    assert answers == approximately(model.complete([[], []], **asked))
    assert [entry["title"] for entry in toys["suggestions"]] == ["Renamed", "Robot", "Cola"]
    # Within one answer, since so short a training leaves each owner's scores on a level of their own.
    for answer, fitting, foreign in ((toys, "robot", "cola"), (drinks, "cola", "robot")):
        scores = {entry["vertex"]: entry["score"] for entry in answer["suggestions"]}
        assert scores[fitting] > 2 * scores[foreign]
    assert old in suggested(model.complete([[]], only={"price": "1.50"}, top=99)[0])  # its other cells stay
    model.forget([f"c{n}" for n in range(3, 60, 6)])
    assert old in model.vertices and "brand new" not in model.vertices and drinks["titles"]


def test_a_bare_family_borrows_too_and_features_keep_working():
    table = CATALOGUE.drop(columns="launched").assign(
        released=lambda rows: ["2999-01-01", *["2020-01-01"] * 240]
    )
    unsold = set(CATALOGUE["sku"][:40]) - set(ORDERS["products"].explode())
    options = {"trainer.max_epochs": 2, "optim.steps_per_epoch": 20, "optim.batch_size": 64}
    model = hyperset.fit(
        ORDERS["products"].tolist(),
        catalogue=table,
        vertex_features={"kite": [1], "yoyo": [2]},
        options=options,
    )
    never_sold = set(CATALOGUE["sku"]) - set(ORDERS["products"].explode())
    (answer,) = model.complete([[SKU["Drinks no. 1"]]], only=sorted(never_sold), top=len(unsold))
    assert set(suggested(answer)) == unsold and "yoyo" in model.vertices
    assert SKU["Drinks no. 0"] not in mentioned(model.complete([[SKU["Drinks no. 1"]]], top=300)[0])


def test_a_model_that_never_learned_a_catalogue_takes_titles_and_keeps_its_scores(caplog):
    model = hyperset.fit(ORDERS[:200], options=BRIEF, **COLUMNS)
    (before,) = model.complete([["skis"]])
    with pytest.raises(HypersetError, match="has no catalogue"):
        model.complete([[]], only={"aisle": "TOYS"})
    assert model.update_catalogue(CATALOGUE.drop(columns="launched"))["new_vertices"] == 0
    assert "not trained on a catalogue" in caplog.text
    (after,) = model.complete([["skis"]])
    assert [s["score"] for s in after["suggestions"]] == [s["score"] for s in before["suggestions"]]
    assert after["titles"]["skis"] == "Skis <b>"


def test_a_frame_has_a_row_for_each_suggestion():
    model = shop_model()
    answers = model.complete(ORDERS[:3], top=4)
    frame = hyperset.to_frame(answers)
    assert list(frame.columns) == ["key", "owner", "rank", "vertex", "score", "title", "question"]
    expected = [
        (answer["key"]["order"], answer["owner"], rank, entry["vertex"], entry["score"])
        for answer in answers
        for rank, entry in enumerate(answer["suggestions"], 1)
    ]
    assert list(frame.iloc[:, :5].itertuples(index=False, name=None)) == expected
    assert set(hyperset.to_frame(model.check(ORDERS[:3]))["kind"]) == {"missing", "misplaced"}
    assert list(hyperset.to_frame([]).columns) == ["key", "owner", "rank", "vertex", "score"]
    with pytest.raises(HypersetError, match="is no answer"):
        hyperset.to_frame([["tea"]])


def test_the_commands_from_a_preview_to_a_campaign(call, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    ORDERS[::3].explode("products").to_csv("orders.csv", index=False)
    CATALOGUE.to_csv("products.csv", index=False)
    data = [
        "dataset=file",
        "dataset.path=orders.csv",
        "dataset.catalogue=products.csv",
        "dataset.context=[store]",
    ]
    data += [f"dataset.{role}={column}" for role, column in COLUMNS.items()]
    preview = " ".join(call("preview", *data).out.split())
    assert "tags list 4 values" in preview and "launched available" in preview and "store context" in preview
    sold = set(ORDERS[::3]["products"].explode())
    assert f"the catalogue has {len(sold) - 2} of the {len(sold)} vertices in the sets" in preview
    brief = [f"{key}={value}" for key, value in BRIEF.items()]
    run = call("train", *data, *brief, "export=true", "hydra.run.dir=run")
    report = (tmp_path / "run" / "report.html").read_text()
    assert run.code == 0 and "Owner's usual" in run.out.partition("Forecasts within")[2]
    assert "Skis &lt;b&gt;" in report and "Best-sellers" in report
    assert (
        json.loads((tmp_path / "run" / "metrics.json").read_text())["forecast"]["model"]["precision@10"] > 0
    )

    question = json.loads((tmp_path / "run" / "exam" / "questions.jsonl").read_text().splitlines()[0])
    call("predict", "checkpoint=run", "input=run/exam/questions.jsonl", "output=answers.jsonl")
    assert (
        json.loads((tmp_path / "answers.jsonl").read_text().splitlines()[0])["context"] == question["context"]
    )
    assert call("evaluate", "exam=run/exam", "answers=answers.jsonl", "output=marked").code == 0

    (tmp_path / "new.csv").write_text("sku,name,aisle\nstout,=Stout,BEERS/ALES\n")
    assert "Added 1 row" in call("update", "checkpoint=run", "catalogue=new.csv", "output=shop").err
    shown = call("predict", "checkpoint=shop", "owner=c5", "context={store: east}", "only={name: =Stout}").out
    assert "=Stout (stout)" in shown and "store: east" in shown
    call(
        "predict",
        "checkpoint=shop",
        "within=2w",
        "new=true",
        "only={aisle: BEERS/ALES}",
        "output=campaign.parquet",
    )
    campaign = pd.read_parquet("campaign.parquet")
    answers = hyperset.load("shop").forecast(within="14d", new=True, only={"aisle": "BEERS/ALES"})
    pd.testing.assert_frame_equal(campaign, hyperset.to_frame(answers))
    call("predict", "checkpoint=shop", "within=2w", "owner=c5", "only=[stout]", "output=one.csv")
    assert pd.read_csv("one.csv")["title 1"].tolist() == ["'=Stout"]
    assert "does not go with within=" in call("predict", "checkpoint=shop", "within=2w", "set=[skis]").err
