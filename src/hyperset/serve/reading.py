"""From a request's questions and events to what a model takes. They are read as the commands read them."""

from __future__ import annotations

from collections.abc import Sequence

from hyperset.core.context import packed
from hyperset.core.dataset import NamedEvent, NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.names import KEY_JOINT
from hyperset.inference.auditing import named_key
from hyperset.inference.context import questions_from, read_context, refuse_unread
from hyperset.inference.trained import Trained
from hyperset.io import read_time
from hyperset.io.cleaning.labels import clean_cell, text_in
from hyperset.io.name_list import filter_of
from hyperset.io.request import CONTEXT, Request
from hyperset.serve.schema import EventBody, QuestionBody
from hyperset.settings.dataset import ReadSettings
from hyperset.store.checks import LARGEST_TIME
from hyperset.updates.adding import read_additions
from hyperset.updates.removing import joined_key


def read_questions(trained: Trained, bodies: Sequence[QuestionBody]) -> list[NamedQuestion]:
    refuse_unread(trained, (role for role in CONTEXT if any(getattr(body, role) for body in bodies)))
    sets = [body.members for body in bodies]
    if not all(_are_known(trained, members) for members in sets):
        sets = [question.members for question in questions_from(trained, sets, ReadSettings())]
    return [
        NamedQuestion(
            members,
            named_key(trained, joined_key(body.key)) if body.key else None,
            body.owner,
            _time(trained, body.time, f"questions[{number}]"),
            body.text,
            _context(trained, body, f"questions[{number}]"),
            *(filter_of(getattr(body, option, None), option) for option in ("only", "never")),
        )
        for number, (body, members) in enumerate(zip(bodies, sets, strict=True))
    ]


def read_events(trained: Trained, bodies: list[EventBody]) -> list[NamedEvent]:
    request = Request(hints=trained.settings.dataset)
    return [_event(trained, body, request, f"events[{number}]") for number, body in enumerate(bodies)]


def _event(trained: Trained, body: EventBody, request: Request, place: str) -> NamedEvent:
    owner, text = clean_cell("owner", body.owner or "", request), text_in(body.text or "", request)
    for role, given, held in (("owner", owner, trained.events.owners), ("text", text, trained.events.texts)):
        if given and held is None:
            raise HypersetError(
                f"{place}.{role}: This model holds no {role}s. "
                f"Leave it out, or train one with dataset.{role}=COLUMN."
            )
    time = _time(trained, body.time, place)
    if time is not None and abs(time) > LARGEST_TIME:
        raise HypersetError(f"{place}.time: It can be at most {LARGEST_TIME:g} from zero.")
    members = _members(trained, body.members, place)
    context = packed(_context(trained, body, place)) or None
    key = KEY_JOINT.join(clean_cell("key", part, request) for part in joined_key(body.key).split(KEY_JOINT))
    return NamedEvent(members, key or None, owner or None, time, text or None, context)


def _members(trained: Trained, names: list[str], place: str) -> list[str]:
    if not _are_known(trained, names):
        try:
            dataset = read_additions(trained.events, trained.settings, [names], ReadSettings())
        except HypersetError as error:
            raise HypersetError(f"{place}.members: {error}") from error
        names = [dataset.names[vertex] for vertex in dataset.sets.members.tolist()]
    if not names:
        raise HypersetError(f"{place}.members: An event needs at least one name.")
    return list(dict.fromkeys(names))


def _are_known(trained: Trained, names: list[str]) -> bool:
    """Letter for letter. The reader of files, which is slow to start, would leave such names as they are."""
    return all(name and trained.vocabulary.number_of(name) is not None for name in names)


def _time(trained: Trained, given: str | None, place: str) -> float | None:
    try:
        return None if given is None else read_time(given, trained.settings.dataset)
    except HypersetError as error:
        raise HypersetError(f"{place}.time: {str(error).removeprefix('time: ')}") from error


def _context(trained: Trained, body: QuestionBody | EventBody, place: str) -> dict[str, str] | None:
    try:
        return read_context(trained, body.context)
    except HypersetError as error:
        raise HypersetError(f"{place}.context: {error}") from error
