from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

import hyperset
from hyperset import HypersetError
from hyperset.data.forecast_examples import Examples, forecast_examples
from hyperset.sources.outlook import Outlook
from hyperset.tasks.forecasting import TorchForecaster, _loss
from tests.inference.log_models import suggested
from tests.serve.support import approximately
from tests.shop import shop_model

DAYS, OWNERS = 240, 500
BRIEF = {"trainer.max_epochs": 1, "optim.steps_per_epoch": 1, "task.check": False}
COLUMNS = {"item": "members", "owner": "owner", "time": "time"}
# How often a day each of the two kinds of owner has a vertex.
RATES = {"milk": (0.1, 0.02), "tea": (0.05, 0.002), "nails": (0.002, 0.05), "rare": (0.003, 0.003)}


def poisson_log():
    rng = np.random.default_rng(0)
    rows = [
        {"members": [vertex, "bag"], "owner": f"o{owner}", "day": day}
        for owner in range(OWNERS)
        for vertex, rates in RATES.items()
        for day in rng.uniform(0, DAYS, rng.poisson(rates[owner % 2] * DAYS))
    ]
    frame = pd.DataFrame(rows).sort_values("day")
    return frame.assign(time=(pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["day"], "D")).dt.floor("s"))


LOG = poisson_log()


@cache
def _trained():
    return hyperset.fit(LOG, split="all", options=BRIEF, **COLUMNS)._trained


@pytest.fixture
def model():
    return hyperset.Model(_trained())


def scores(answers):
    return hyperset.to_frame(answers).pivot(index="owner", columns="vertex", values="score")


@pytest.mark.parametrize("days", [3, 10, 30, 70])
def test_a_score_is_the_probability_of_having_the_vertex_within_the_horizon(model, days):
    found = hyperset.to_frame(model.forecast(within=f"{days}d", never="bag"))
    rates = [
        RATES[vertex][int(owner[1:]) % 2]
        for owner, vertex in zip(found["owner"], found["vertex"], strict=True)
    ]
    found["true"] = 1 - np.exp(-days * np.array(rates))
    bands = found.groupby(pd.qcut(found["score"], 4), observed=True)[["score", "true"]].mean()
    np.testing.assert_allclose(bands["score"], bands["true"], atol=0.09)
    assert found["score"].corr(found["true"]) > 0.93


def test_a_longer_horizon_is_never_less_likely(model):
    found = [scores(model.forecast(within=f"{hours}h")).to_numpy() for hours in (1, 30, 200, 201, 1500)]
    assert (np.diff(found, axis=0) >= 0).all()
    assert model.forecast("o1", within=timedelta(weeks=2)) == model.forecast(["o1"], within="2 weeks")


def test_new_gives_what_the_owner_never_had_and_follows_added_events(model, tmp_path):
    had = LOG.explode("members").groupby("owner")["members"].agg(set)
    answers = model.forecast(within="30d", new=True)
    assert {a["owner"]: set(suggested(a)) for a in answers} == {o: set(RATES) - had[o] for o in had.index}
    owner = next(answer["owner"] for answer in answers if "rare" in suggested(answer))
    model.add([{"members": ["rare"], "owner": owner, "time": "2024-08-28"}])
    assert "rare" not in suggested(model.forecast(owner, within="30d", new=True)[0])
    model.save(tmp_path / "model")
    assert hyperset.load(tmp_path / "model").forecast(within="9d") == approximately(
        model.forecast(within="9d")
    )


def test_only_ranks_the_owners_for_one_vertex(model):
    answers = model.forecast(within="30d", only="nails")
    assert np.mean([int(answer["owner"][1:]) % 2 for answer in answers[: OWNERS // 2]]) > 0.95
    asked = model.forecast(["o2", "o1"], within="30d", only=["nails"], never=[None, ["nails"]])
    assert [(answer["owner"], suggested(answer)) for answer in asked] == [("o2", ["nails"]), ("o1", [])]


def test_an_unknown_owner_gets_the_share_of_owners_who_had_each_lately(model):
    known, unknown = model.forecast(["o1", "nobody"], within="10d")
    lately = LOG[LOG["time"] >= LOG["time"].max() - pd.Timedelta(days=10)].explode("members")
    shares = lately.groupby("members")["owner"].nunique() / OWNERS
    assert (known["unknown_owner"], unknown["unknown_owner"]) == (False, True)
    assert {s["vertex"]: s["score"] for s in unknown["suggestions"]} == pytest.approx(
        shares.to_dict(), abs=0.01
    )


def test_too_long_a_horizon_is_refused_with_the_longest(model):
    with pytest.raises(HypersetError, match=r"supports at most 7\dd") as refusal:
        model.forecast(within="365d")
    assert model.forecast("o1", within=str(refusal.value).partition("at most ")[2][:3])


@pytest.mark.parametrize("within", [30, "0d", "-1d", "a month", None])
def test_an_unclear_horizon_is_refused(model, within):
    with pytest.raises(HypersetError, match="such as 30d"):
        model.forecast(within=within)


def test_times_may_be_numbers_and_other_models_say_what_they_lack(expander):
    model = hyperset.fit(LOG[::10], split="all", options=BRIEF, **COLUMNS | {"time": "day"})
    assert suggested(model.forecast("o0", within=30)[0])[:2] == ["bag", "milk"]
    with pytest.raises(HypersetError, match="plain numbers"):
        model.forecast(within="30d")
    with pytest.raises(HypersetError, match=r"not trained to forecast.*dataset\.owner"):
        expander.forecast(within="30d")


def test_a_product_in_no_set_goes_to_the_owners_of_its_kind():
    model = shop_model()
    model.update_catalogue(
        [{"sku": "robot", "name": "Toys no. 99", "aisle": "TOYS", "launched": "2024-06-28"}]
    )
    answers = model.forecast(within="14d", only="robot")
    assert {int(answer["owner"][1:]) % 6 for answer in answers[:10]} == {3}


def test_the_columns_come_from_the_past_alone():
    trained = shop_model()._trained
    events, values, rows = trained.events, trained.sources.catalogue_values, np.arange(30)
    past = events.take(np.arange(700))
    found, expected = (
        Outlook(some, 700, 5e6, values).candidates(rows, np.ones(len(events.names), bool), new=False)
        for some in (events, past)
    )
    np.testing.assert_array_equal(found.vertices.members, expected.vertices.members)
    np.testing.assert_array_equal(found.columns, expected.columns)


def test_examples_without_the_newest_time_know_nothing_of_it():
    waits, watched = np.array([0.1, 0.35, 0.1, np.inf]), np.array([0.5, 0.5, 0.2, 1])
    earlier = Examples(np.zeros((4, 1)), waits, watched, np.ones(4)).without_newest(0.25)
    assert (earlier.waits.tolist(), earlier.watched.tolist()) == ([0.1, np.inf, np.inf], [0.25, 0.25, 0.75])


def test_a_period_that_has_not_wholly_passed_teaches_nothing():
    events = _trained().events
    events = events.take(np.arange(0, len(events), 20))
    examples = forecast_examples(events, _trained().foresight.longest, None, np.random.default_rng(0))
    examples = examples.take((examples.watched > 0.5) & (examples.watched < 1))
    in_last_period = (examples.waits > 0.5) & np.isfinite(examples.waits)
    assert in_last_period.any() and (examples.waits[in_last_period] <= examples.watched[in_last_period]).all()
    network, unseen = (
        TorchForecaster(examples.columns.shape[1]),
        np.where(in_last_period, np.inf, examples.waits),
    )
    assert _loss(network, examples) == _loss(network, examples._replace(waits=unseen))
