"""In a log, false and spoiled sets are made of what had come by then."""

import numpy as np
import pytest

import hyperset
from hyperset.data.spoiling import MISPLACED, MISSING, UNTOUCHED
from tests.logs import CONTEXT, wide_log


def prepared(**arguments):
    data = hyperset.SetDataModule(wide_log(900), **CONTEXT, **arguments)
    data.prepare_for(data.resolve({}).settings)
    return data


def assert_nothing_is_from_the_future(query, events, everything):
    """But for what comes with the very event that a question was made from."""
    for members, horizon, time in zip(query.given.to_lists(), query.horizons, query.times, strict=True):
        own = everything.sets.take(np.flatnonzero(everything.times == time)).members
        if len(own) and time > events.times[horizon - 1]:  # or else the question has lost its own time
            assert {*members} <= {*events.sets.first(horizon).members.tolist(), *own.tolist()}


@pytest.mark.parametrize("negatives", ["mixed", "literature"])
def test_negatives(negatives):
    data = prepared(task="classify", negatives=negatives)
    trained = data.batch_sampler.batch(np.random.default_rng(0))
    for batch in (trained, *data.held_out.validation.batches, *data.held_out.test().batches):
        assert (batch.kinds > 0).mean() > 0.6
        assert_nothing_is_from_the_future(batch.query, batch.sources.events, data.split.everything)


def test_spoiled_sets():
    data = prepared()
    for batch in (data.batch_sampler.check(np.random.default_rng(0)), *data.held_out.checks("test")):
        query, kinds, faults = batch.spoiled
        assert_nothing_is_from_the_future(query, batch.sources.events, data.split.everything)
        assert (query.given.holds(faults[:, None])[:, 0] == (kinds == MISPLACED)).all()
        assert ((faults < 0) == (kinds == UNTOUCHED)).all() and query.given.sizes[kinds == MISSING].all()
