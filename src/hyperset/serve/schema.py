"""What the routes take and give. Requests are checked against it, and OpenAPI is written from it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag
from pydantic_core import PydanticCustomError

from hyperset.serve import limits
from hyperset.settings.answer import CheckSettings, CompleteSettings
from hyperset.store.stored import Update

_EXACT_FLOATS = 2**53  # from here on, a float may be another whole number than the one that was sent


def _as_whole(value: Any) -> Any:
    """To JSON, 17.0 is the integer 17, and some clients can write it no other way."""
    return int(value) if type(value) is float and value.is_integer() and abs(value) < _EXACT_FLOATS else value


def _as_name(value: Any) -> Any:
    value = _as_whole(value)
    if type(value) is float:
        raise PydanticCustomError("name_type", "Input should be a string, or a whole number with every digit")
    return str(value) if type(value) is int else value


def _as_time(value: Any) -> Any:
    return str(_as_whole(value)) if type(value) in (int, float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_Text = Annotated[str, Field(max_length=limits.NAME_CHARACTERS)]
Name = Annotated[_Text, BeforeValidator(_as_name, json_schema_input_type=_Text | int)]
Names = Annotated[list[Name], Field(fail_fast=True)]
Time = Annotated[_Text, BeforeValidator(_as_time, json_schema_input_type=_Text | float)]
_Parts = Annotated[Names, Field(max_length=limits.KEY_PARTS)]  # one for each of the model's key columns
Key = Annotated[_Parts, BeforeValidator(_as_list, json_schema_input_type=Name | _Parts)]
_Values = Annotated[Names, BeforeValidator(_as_list, json_schema_input_type=Name | Names)]
Context = Annotated[dict[_Text, Name | None], Field(max_length=limits.COLUMNS)]
Choice = Annotated[
    Annotated[Names, Tag("list")]
    | Annotated[dict[_Text, _Values], Field(max_length=limits.COLUMNS), Tag("object")],
    Discriminator(lambda value: "object" if isinstance(value, dict) else "list"),
]
_CHOICE_TAGS = ("list", "object")
Explain = Annotated[int, Field(ge=0, le=limits.EXPLAIN), BeforeValidator(_as_whole)]
_Top = Annotated[int, Field(ge=1, le=limits.TOP), BeforeValidator(_as_whole)]
_Exactly = Annotated[int, Field(ge=1, le=limits.EXACTLY), BeforeValidator(_as_whole)]


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class QuestionBody(_Request):
    key: Key | None = Field(
        None, description="An event of the model's with this key is no evidence for the set."
    )
    members: Names = Field([], max_length=limits.MEMBERS, description="Names; a whole number is one too.")
    owner: Name | None = Field(None, description="Whose set it is.")
    time: Time | None = Field(None, description="A date or a number, as in training. By default, now.")
    text: str | None = Field(None, max_length=limits.TEXT_CHARACTERS, description="Words about the set.")
    context: Context | None = Field(None, description="A value for some of the columns of `dataset.context`.")


class CompleteQuestionBody(QuestionBody):
    only: Choice | None = Field(None, description="For this question, beside the request's.")
    never: Choice | None = Field(None, description="Likewise.")


class EventBody(_Request):
    key: Key | None = Field(None, description="With one, an event that is sent twice is added once.")
    members: Names = Field(min_length=1, max_length=limits.MEMBERS, description="Names, known or new.")
    owner: Name | None = Field(None, description="Whose set it is.")
    time: Time | None = Field(
        None, description="A date or a number, as in training. By default, its arrival."
    )
    text: str | None = Field(None, max_length=limits.TEXT_CHARACTERS, description="Words about the set.")
    context: Context | None = Field(None, description="A value for some of the columns of `dataset.context`.")


class EventsRequest(_Request):
    events: list[EventBody] = Field(max_length=limits.EVENTS, fail_fast=True)


class _QuestionsRequest(_Request):
    questions: list[QuestionBody] = Field(max_length=limits.QUESTIONS, fail_fast=True)
    as_of: bool = Field(False, description="Each question sees only the events before its own time.")


class CompleteRequest(_QuestionsRequest):
    questions: list[CompleteQuestionBody] = Field(max_length=limits.QUESTIONS, fail_fast=True)  # type: ignore[assignment]
    top: _Top = Field(CompleteSettings.top, description="Suggestions for each set.")
    exactly: _Exactly | None = Field(None, description="Members in `added`.")
    only: Choice | None = Field(
        None, description="Answer from these names, or these catalogue values, alone."
    )
    never: Choice | None = Field(None, description="Never answer with these.")
    explain: Explain = Field(0, description="Give reasons, and this many known sets, for each suggestion.")
    novel: bool | None = Field(None, description="Whether an answer must make a set that the data lacks.")
    min_score: float = Field(0.0, ge=0, le=1, description="Leave out the suggestions below it.")


class ForecastRequest(_Request):
    owners: Names = Field(max_length=limits.QUESTIONS, description="Whom to forecast for.")
    within: Time = Field(description="How far ahead, such as `30d`. A number where the times are numbers.")
    new: bool = Field(False, description="Only vertices that the owner has never had.")
    top: _Top = Field(CompleteSettings.top, description="Suggestions for each owner.")
    only: Choice | None = Field(
        None, description="Answer from these names, or these catalogue values, alone."
    )
    never: Choice | None = Field(None, description="Never answer with these.")
    min_score: float = Field(0.0, ge=0, le=1, description="Leave out the suggestions below it.")


class CheckRequest(_QuestionsRequest):
    false_alarms: float = Field(
        CheckSettings.false_alarms, gt=0, lt=1, description="The share of sound sets that get an alert."
    )
    top: _Top = Field(CheckSettings.top, description="Vertices of each kind of fault.")
    explain: Explain = Field(0, description="Give reasons, and this many known sets for a missing vertex.")


class ScoreRequest(_QuestionsRequest):
    explain: Explain = Field(0, description="Name this many of each set's least fitting members.")


class ScoredVertex(BaseModel):
    vertex: str
    title: str = Field("", description="Its readable name, where the catalogue has one.")
    score: float
    reasons: list[str] = Field([], description="With `explain`.")


class Suggestion(ScoredVertex):
    evidence: list[list[str]] = Field([], description="With `explain`: known sets that support it.")


class Completion(BaseModel):
    added: list[str]
    score: float


class _Answer(BaseModel):
    key: dict[str, str] = Field({}, description="The question's, if it had one, by the model's key columns.")
    set: list[str] = Field(description="The members as they were given.")
    unknown: list[str] = Field(description="Those that the model does not know.")
    did_you_mean: dict[str, str] = Field({}, description="Known names that are close to unknown ones.")
    owner: str = Field("", description="The question's, if it had one.")
    time: str | float = Field("", description="Likewise.")
    text: str = Field("", description="Likewise.")
    context: dict[str, str] = Field({}, description="Likewise.")
    titles: dict[str, str] = Field({}, description="Of the vertices in the answer's lists of names.")
    unknown_owner: bool = Field(False, description="With an owner: whether the model has none of that name.")


class CompleteAnswer(_Answer):
    added: list[str] = Field(description="The best guess at all that is missing.")
    suggestions: list[Suggestion] = Field(description="Single members, likeliest first.")
    completions: list[Completion] = Field(description="Whole completions, likeliest first.")


class ScoreAnswer(_Answer):
    score: float = Field(description="The probability that the set is a real one.")
    label: bool = Field(description="Whether the score is above the model's threshold.")
    observed: bool = Field(description="Whether the model holds this very set.")
    class_: str = Field("", alias="class", description="For a model trained with labels.")
    probabilities: dict[str, float] = Field({}, description="Of each class.")
    least_fitting: list[ScoredVertex] = Field([], description="With `explain`.")


class CheckAnswer(_Answer):
    alert: bool = Field(
        description="Whether the set is more doubtful than all but `false_alarms` of sound ones."
    )
    missing: list[Suggestion] = Field(description="What the set may lack, likeliest first.")
    misplaced: list[ScoredVertex] = Field(description="The members that may not belong, likeliest first.")
    outdated: bool = Field(
        False, description="The set came long after the newest event: the share may not hold."
    )


class ForecastAnswer(BaseModel):
    owner: str
    suggestions: list[ScoredVertex] = Field(
        description="What the owner may have within that time, likeliest first."
    )
    unknown_owner: bool = Field(
        description="The model has no set of theirs, and gives what most owners have."
    )


class ForecastReply(BaseModel):
    answers: list[ForecastAnswer]


class CheckReply(BaseModel):
    answers: list[CheckAnswer]


class CompleteReply(BaseModel):
    answers: list[CompleteAnswer]


class ScoreReply(BaseModel):
    answers: list[ScoreAnswer]


class EventsReply(BaseModel):
    added: int
    extended: int = Field(description="The model held the set in part, under the same key.")
    skipped: int = Field(description="The model already holds the set, or has forgotten its owner since.")
    conflicting: int = Field(description="Zero: a request with a conflict gets status 409.")
    new_vertices: int
    new_owners: int


class VerticesReply(BaseModel):
    vertices: list[str]
    titles: dict[str, str] = Field({}, description="Of those that have one in the catalogue.")


class OwnersReply(BaseModel):
    owners: list[str]


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    task: Literal["expand", "classify"]
    events: int = Field(description="Sets that the model holds, repeats included.")
    sets: int = Field(description="Distinct sets of two or more.")
    vertices: int
    owners: int
    loaded_at: str = Field(description="When this model was loaded, in ISO 8601.")
    stale: bool = Field(description="The file has changed since then, and could not be loaded.")
    context: list[str] = Field(description="Which of `owner`, `time` and `text` the model reads.")
    context_columns: list[str] = Field(description="Those that a question's `context` may have.")
    longest_forecast: str | None = Field(
        description="The most that `within` can be; null if there is no forecast."
    )
    explain: bool = Field(description="Whether `explain` may be asked for.")
    checks: bool = Field(description="Whether the model can answer `POST /check`.")
    updates: bool = Field(description="Whether `POST /events` is allowed.")
    recent_updates: list[Update] = Field(
        description="How the model did on the sets of its updates, oldest first."
    )
    threshold: float | None = Field(description="The score above which a classifier's `label` is true.")


class Refusal(BaseModel):
    detail: str = Field(description="The cause, in one line.")


_WORDING = {
    "extra_forbidden": "There is no such field. /openapi.json lists them",
    "model_attributes_type": "Input should be a JSON object",
    "model_type": "Input should be a JSON object",
}
_MAX_SHOWN = 80


def describe_error(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as `questions[2].members: …`."""
    if error["type"] == "json_invalid":
        return f"The body is not JSON: {error['ctx']['error']} (character {error['loc'][-1]})."
    pairs = pairwise(error["loc"])
    place = [step for before, step in pairs if before not in ("only", "never") or step not in _CHOICE_TAGS]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:_MAX_SHOWN]}" for step in place)
    message = _WORDING.get(error["type"], error["msg"]).replace(" after validation", "")
    return f"{''.join(steps).removeprefix('.') or 'The body'}: {message}."
