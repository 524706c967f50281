"""Whatever is done to a served model, in any order, it agrees with a plain list."""

import os
import shutil
import tempfile
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import hyperset
from hyperset.serve.live import LiveModel
from hyperset.serve.schema import EventBody
from hyperset.store.journal import Journal
from hyperset.store.reading import read_stored
from tests.inference.log_models import fit
from tests.logs import brief_forecaster, planted_log

CUSTOMERS = ["ann-4711", "bob-4711", "cy-4711"]  # the first two are in the training file too
LOG = planted_log(60).replace({"owner": {"u1": CUSTOMERS[0], "u2": CUSTOMERS[1]}})
EVENT = {
    "owner": st.sampled_from(CUSTOMERS),
    "member": st.sampled_from(["own1", "kite"]),
    "has_key": st.booleans(),
    "has_time": st.booleans(),
}
PLACE = st.integers(0, 100)


@cache
def trained(task):
    options = {"trainer.max_epochs": 1, "task.check": False, "task.forecast": False}
    return fit(LOG, options, task=task)._trained


def listed(events):
    return Counter(
        (event.key, frozenset(event.members), event.owner) for event in events.dataset().named_events()
    )


def is_served(life):
    return life.server is not None


class Life(RuleBasedStateMachine):
    @initialize()
    def begin(self):
        self.root, self.numbers = Path(tempfile.mkdtemp()), count(1)
        (self.root / "served").mkdir()
        self.path, self.copies = self.root / "served" / "shop.hyperset", []
        for task in ("expand", "classify"):
            self.copies.append(self.root / task)
            hyperset.Model(trained(task)).save(self.copies[-1])
        shutil.copy(self.copies[0], self.path)
        self.expected, self.forgotten = listed(trained("expand").events), set()
        self.server, self.is_unseen = None, False  # whether a file from outside has met none of our code yet
        self.restart()

    def teardown(self):
        if hasattr(self, "root"):
            self.kill()
            shutil.rmtree(self.root)

    def new_event(self, owner, member, has_key, has_time):
        number = next(self.numbers)
        key, time = f"k{number}" if has_key else None, int(LOG["time"].max()) + number if has_time else None
        self.expected[key, frozenset([member, "fad4"]), owner] += 1
        self.forgotten.discard(owner)  # a customer may come back
        return {"key": key, "members": [member, "fad4"], "owner": owner, "time": time}

    def changed(self, change, older):
        """From the served file, or from an older copy of it."""
        model = hyperset.load(self.path if older is None else self.copies[older % len(self.copies)])
        change(model)
        model.save(self.path)
        self.is_unseen = False

    @precondition(is_served)
    @rule(**EVENT, again=st.booleans())
    def post(self, again, **event):
        body = EventBody(**self.new_event(**event))
        assert self.server.add([[body]])[0]["added"] == 1
        if again and body.key:
            assert self.server.add([[body]])[0]["skipped"] == 1

    @rule(**EVENT, older=st.none() | PLACE)
    def add(self, older, **event):
        # To an older copy, only a time can show that an event came after its owner was forgotten.
        row = self.new_event(**event | {"has_time": event["has_time"] or older is not None})
        self.changed(lambda model: model.add([{"id": row.pop("key"), **row}]), older)

    @rule(place=PLACE, older=st.none() | PLACE)
    def remove(self, place, older):
        keyed = [event for event in self.expected if event[0]]
        event = keyed[-1 - place % 8]
        del self.expected[event]
        self.changed(lambda model: model.remove([event[0]]), older)

    @rule(owner=st.sampled_from(CUSTOMERS), older=st.none() | PLACE)
    def forget(self, owner, older):
        self.expected = Counter({event: n for event, n in self.expected.items() if event[2] != owner})
        self.forgotten.add(owner)
        self.changed(lambda model: model.forget([owner]), older)

    @rule(is_whole=st.booleans())
    def copy(self, is_whole):
        self.copies.append(copy := self.root / f"copy-{next(self.numbers)}")
        if is_whole:
            hyperset.load(self.path).save(copy)
            assert listed(read_stored(copy).events) == self.expected
        else:
            shutil.copy(self.path, copy)

    @rule(**EVENT)
    def retrain(self, **event):
        def retrain(model):
            with brief_forecaster():
                model.retrain()
            if is_served(self):
                self.post(again=False, **event)

        self.changed(retrain, None)

    @rule(place=PLACE)
    def save_over(self, place):
        self.changed(lambda _: None, place)

    @precondition(
        lambda life: Journal(life.path).exists()
    )  # with no server and no journal, nobody could know
    @rule(place=PLACE)
    def move_over(self, place):
        shutil.copy(self.copies[place % len(self.copies)], self.root / "next").replace(self.path)
        self.is_unseen = True

    @precondition(is_served)
    @rule(place=PLACE)
    def copy_over(self, place):
        self.look()
        shutil.copy(self.copies[place % len(self.copies)], self.path)
        os.utime(self.path, (0, next(self.numbers)))  # a file system's clock is coarser than these steps
        self.look()

    @precondition(is_served)
    @rule()
    def look(self):
        self.server.refresh()
        assert not self.server.is_stale and listed(self.server.current.trained.events) == self.expected
        self.is_unseen = False

    @precondition(is_served)
    @rule()
    def fold(self):
        if self.server.fold():
            assert listed(read_stored(shutil.copy(self.path, self.root / "plain")).events) == self.expected

    @rule()
    def kill(self):
        if is_served(self):
            self.server._claim.lock.release()
        self.server = None

    @rule()
    def restart(self):
        if is_served(self):
            self.server._finish()
        self.server = LiveModel(self.path, None, lambda _: None)
        self.look()

    @invariant()
    def every_event_is_there_once(self):
        assert listed(read_stored(self.path).events) == self.expected

    @precondition(lambda life: not life.is_unseen)
    @invariant()
    def no_file_names_a_forgotten_owner(self):
        content = b"".join(file.read_bytes() for file in self.path.parent.iterdir())
        assert [owner for owner in self.forgotten if owner.encode() in content] == []


TestLife = Life.TestCase
TestLife.settings = settings(
    max_examples=int(os.environ.get("LIVES", 30)),  # set it higher for a longer search
    stateful_step_count=25,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking a failure would take minutes
)
