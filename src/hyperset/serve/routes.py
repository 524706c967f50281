"""The API. It only reads, and no request names a file or a class."""

import json
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import FastAPI, HTTPException, Query, Response
from starlette.concurrency import run_in_threadpool

from hyperset.core.errors import HypersetError
from hyperset.inference.answers import Answer
from hyperset.serve import limits, schema
from hyperset.serve.access import Access
from hyperset.serve.batching import Batcher
from hyperset.serve.reload import WatchedModel
from hyperset.settings.answer import CompleteSettings

Typed = Annotated[str, Query(max_length=limits.NAME_CHARACTERS, description="Part of a name.")]
Top = Annotated[int, Query(ge=1, le=limits.TOP, description="How many names.")]
_ROUTE_OF = {"expand": "/complete", "classify": "/score"}
_LIGHT_MEMBERS = 1000  # up to this many are read and written in less time than a change of thread takes


def add_routes(app: FastAPI, watched: WatchedModel, batcher: Batcher, access: Access) -> None:
    def require_explain(what: str) -> None:
        if not access.explain:
            raise HTTPException(
                HTTPStatus.FORBIDDEN,
                f"{what} shows other owners' data. To allow it, start the server with allow_explain=true.",
            )

    async def reply(task: str, bodies: list[schema.QuestionBody], options: CompleteSettings) -> Response:
        model = watched.current
        if model.task != task:
            raise HypersetError(
                f"This model was trained with task={model.task}: ask {_ROUTE_OF[model.task]}."
            )
        if options.explain:
            require_explain("explain")
        suggestions = len(bodies) * options.top
        _at_most(suggestions, limits.SUGGESTIONS, "suggestions (questions × top)")
        _at_most(
            suggestions * options.explain, limits.EXPLANATIONS, "explanations (questions × top × explain)"
        )
        if sum(len(body.members) for body in bodies) + suggestions * (1 + options.explain) <= _LIGHT_MEMBERS:
            return _written(await batcher.answer(model, model.read(bodies), options))
        questions = await run_in_threadpool(model.read, bodies)
        return await run_in_threadpool(_written, await batcher.answer(model, questions, options))

    @app.post("/complete", response_model=schema.CompleteReply)
    async def complete(body: schema.CompleteRequest) -> Response:
        """What is missing from each set? For a model trained with `task=expand`."""
        only, never = (None if names is None else tuple(names) for names in (body.only, body.never))
        options = CompleteSettings(
            top=body.top, exactly=body.exactly, only=only, never=never, explain=body.explain, novel=body.novel
        )
        return await reply("expand", body.questions, options)

    @app.post("/score", response_model=schema.ScoreReply)
    async def score(body: schema.ScoreRequest) -> Response:
        """Is each set a real one? For a model trained with `task=classify`."""
        return await reply("classify", body.questions, CompleteSettings(top=1, explain=body.explain))

    @app.get("/vertices")
    def vertices(q: Typed = "", top: Top = 10) -> schema.VerticesReply:
        """The known names that best fit a few letters, or the one that they may be a slip for."""
        model = watched.current
        found = model.vertices.find(q, top)
        if not found and (close := model.trained.vocabulary.nearest(q)):
            found = [close]
        return schema.VerticesReply(vertices=found)

    @app.get("/owners")
    def owners(q: Typed = "", top: Top = 10) -> schema.OwnersReply:
        """The known owners that best fit a few letters. Only where `explain` is allowed."""
        require_explain("/owners")
        return schema.OwnersReply(owners=watched.current.owners.find(q, top))

    @app.get("/example", response_model_exclude_none=True)
    async def example(number: Annotated[int, Query(ge=0)] = 0) -> schema.QuestionBody:
        """A question to start from: a known event where `explain` is allowed, and otherwise a common name."""
        return watched.current.example(number, from_events=access.explain)

    @app.get("/health")
    async def health() -> schema.Health:
        """The task, the model's counts, and when it was loaded."""
        model = watched.current
        return schema.Health(
            task=model.task,
            events=len(model.trained.events),
            sets=len(model.trained.graph.edges),
            vertices=len(model.vertices.names),
            owners=len(model.owners.names),
            loaded_at=model.loaded_at,
            stale=watched.is_stale,
            context=model.context,
            explain=access.explain and model.can_explain,
            threshold=model.threshold,
        )


def _at_most(asked: int, limit: int, what: str) -> None:
    if asked > limit:
        raise HypersetError(f"The request asks for {asked:,} {what}, and at most {limit:,} fit in one.")


def _plain(value: Any) -> Any:
    return value.tolist()


def _written(answers: list[Answer]) -> Response:
    """An answer at a time, since one call holds Python's lock until it ends."""
    encode = json.JSONEncoder(allow_nan=False, separators=(",", ":"), default=_plain).encode
    return Response(f'{{"answers":[{",".join(map(encode, answers))}]}}', media_type="application/json")
