"""The API. Only `/events` changes the model, and no request names a file or a class."""

import asyncio
from collections.abc import Coroutine, Sequence
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.inference.checking import require_checker
from hyperset.inference.forecasting import horizon_of, longest_within
from hyperset.io.name_list import filter_of
from hyperset.serve import limits, schema
from hyperset.serve.access import Access
from hyperset.serve.batching import Batcher
from hyperset.serve.committing import Committer
from hyperset.serve.reading import read_questions
from hyperset.serve.reload import WatchedModel
from hyperset.serve.served import Options, Served
from hyperset.settings.answer import CheckSettings, CompleteSettings, ForecastSettings

Typed = Annotated[str, Query(max_length=limits.NAME_CHARACTERS, description="Part of a name.")]
Top = Annotated[int, Query(ge=1, le=limits.TOP, description="How many names.")]
_ROUTE_OF = {"expand": "/complete", "classify": "/score"}
_LIGHT = 200  # up to this many questions and members are read in about the time that a change of thread takes
_CLIENT_GONE = 499  # the status that proxies log for it. Nobody receives it


def add_routes(
    app: FastAPI, watched: WatchedModel, batcher: Batcher, committer: Committer | None, access: Access
) -> None:
    reading = asyncio.Lock()  # many busy threads would leave the event loop little of Python's lock

    def require_explain(what: str) -> None:
        if not access.explain:
            raise HTTPException(
                HTTPStatus.FORBIDDEN,
                f"{what} shows other owners' data. To allow it, start the server with allow_explain=true.",
            )

    async def answers_to(model: Served, bodies: Sequence[schema.QuestionBody], options: Options) -> Response:
        if len(bodies) + sum(len(body.members) for body in bodies) <= _LIGHT:
            questions = read_questions(model.trained, bodies)
        else:
            async with reading:
                questions = await run_in_threadpool(read_questions, model.trained, bodies)
        return await answered(model, questions, options)

    async def answered(model: Served, questions: list[NamedQuestion], options: Options) -> Response:
        answers = await batcher.answer(model, questions, options)
        return Response(f'{{"answers":[{",".join(answers)}]}}', media_type="application/json")

    async def reply(
        request: Request,
        task: str,
        bodies: Sequence[schema.QuestionBody],
        options: CompleteSettings | CheckSettings,
    ) -> Response:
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
        return await _while_wanted(request, answers_to(model, bodies, options))

    @app.post("/complete", response_model=schema.CompleteReply)
    async def complete(body: schema.CompleteRequest, request: Request) -> Response:
        """What is missing from each set? For a model trained with `task=expand`."""
        options = CompleteSettings(
            top=body.top,
            exactly=body.exactly,
            only=filter_of(body.only, "only"),
            never=filter_of(body.never, "never"),
            explain=body.explain,
            novel=body.novel,
            as_of=body.as_of,
            min_score=body.min_score,
        )
        return await reply(request, "expand", body.questions, options)

    @app.post("/score", response_model=schema.ScoreReply)
    async def score(body: schema.ScoreRequest, request: Request) -> Response:
        """Is each set a real one? For a model trained with `task=classify`."""
        options = CompleteSettings(top=1, explain=body.explain, as_of=body.as_of)
        return await reply(request, "classify", body.questions, options)

    @app.post("/check", response_model=schema.CheckReply)
    async def check(body: schema.CheckRequest, request: Request) -> Response:
        """Is a member missing from each set, or out of place in it? For a default `task=expand` model."""
        require_checker(watched.current.trained)
        options = CheckSettings(body.false_alarms, body.top, body.explain, body.as_of)
        return await reply(request, "expand", body.questions, options)

    @app.post("/forecast", response_model=schema.ForecastReply)
    async def forecast(body: schema.ForecastRequest, request: Request) -> Response:
        """What will each owner have within some time? For a default model of a log with owners and times."""
        model, only, never = watched.current, filter_of(body.only, "only"), filter_of(body.never, "never")
        horizon_of(model.trained, body.within)  # refuses at once, also if no owner is given
        _at_most(len(body.owners) * body.top, limits.SUGGESTIONS, "suggestions (owners × top)")
        options = ForecastSettings(body.within, body.new, body.top, only, never, body.min_score)
        questions = [NamedQuestion([], owner=owner) for owner in body.owners]
        return await _while_wanted(request, answered(model, questions, options))

    @app.post("/events", response_model=schema.EventsReply)
    async def events(body: schema.EventsRequest) -> Response:
        """Add sets to the model, all or none. Once this has answered, they are on the disk and count."""
        if committer is None:
            raise HTTPException(
                HTTPStatus.FORBIDDEN, "This server takes no events. Start it with allow_updates=true."
            )
        if not body.events:
            return JSONResponse(dict.fromkeys(schema.EventsReply.model_fields, 0))
        return JSONResponse(await committer.add(body.events))

    @app.get("/vertices", response_model_exclude_defaults=True)
    def vertices(q: Typed = "", top: Top = 10) -> schema.VerticesReply:
        """The vertices whose names or titles best fit a few letters, or one that they may be a slip for."""
        model = watched.current
        found = model.vertices.find(q, top)
        if not found and (close := model.trained.vocabulary.nearest(q)):
            found = [close]
        titles = model.trained.events.titles
        return schema.VerticesReply(
            vertices=found, titles={name: titles[name] for name in found if name in titles}
        )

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
            sets=len(model.distinct),
            vertices=len(model.vertices.names),
            owners=len(model.owners.names),
            loaded_at=model.loaded_at,
            stale=watched.is_stale,
            context=model.context,
            context_columns=list(model.trained.settings.dataset.context or ()),
            longest_forecast=longest_within(model.trained),
            explain=access.explain and model.can_explain,
            checks=model.trained.settings.checks,
            updates=access.updates,
            recent_updates=list(model.trained.updates),
            threshold=model.threshold,
        )


def _at_most(asked: int, limit: int, what: str) -> None:
    if asked > limit:
        raise HypersetError(f"The request asks for {asked:,} {what}, and at most {limit:,} fit in one.")


async def _while_wanted(request: Request, work: Coroutine[Any, Any, Response]) -> Response:
    """Give the work up if the client goes. The body has been read, so that is all that can be received."""
    working, gone = asyncio.ensure_future(work), asyncio.ensure_future(request.receive())
    gone.add_done_callback(lambda _: working.cancel())
    try:
        return await working
    except asyncio.CancelledError:
        if not gone.done():
            raise
        return Response(status_code=_CLIENT_GONE)
    finally:
        gone.cancel()
