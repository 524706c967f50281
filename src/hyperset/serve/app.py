"""The ASGI application: the API, the page, and what stands before them."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext
from http import HTTPStatus
from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from hyperset.core.errors import ConflictError, HypersetError
from hyperset.serve.access import Access
from hyperset.serve.aliases import Aliases
from hyperset.serve.batching import Batcher
from hyperset.serve.committing import Committer
from hyperset.serve.guard import Guard
from hyperset.serve.live import LiveModel
from hyperset.serve.reload import WatchedModel
from hyperset.serve.routes import add_routes
from hyperset.serve.schema import Refusal, describe_error
from hyperset.settings.plugin import Trust
from hyperset.store.journal import JournalError

_API_VERSION = "1"
_PAGE = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/question.js": ("question.js", "text/javascript"),
    "/modes.js": ("modes.js", "text/javascript"),
    "/api.js": ("api.js", "text/javascript"),
    "/picker.js": ("picker.js", "text/javascript"),
    "/answers.js": ("answers.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}


def open_model(path: Path, trust: Trust | None, access: Access, log: Callable[[str], None]) -> WatchedModel:
    return LiveModel(path, trust, log) if access.updates else WatchedModel(path, trust, log)


def create_app(watched: WatchedModel, access: Access, log: Callable[[str], None]) -> FastAPI:
    batcher = Batcher()
    committer = Committer(watched) if isinstance(watched, LiveModel) else None

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with watched.watching(), batcher, committer or nullcontext():
            yield

    app = FastAPI(
        title="hyperset",
        summary="Complete, check or score sets with a trained model.",
        version=_API_VERSION,
        lifespan=lifespan,
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        servers=[{"url": "."}],  # relative, so that it holds under a proxy's prefix
        separate_input_output_schemas=False,
        responses={"4XX": {"model": Refusal, "description": "The request is refused."}},
        exception_handlers={
            RequestValidationError: _malformed,
            HypersetError: _refused,
            JournalError: _unstored,
        },
        generate_unique_id_function=lambda route: route.name,
    )
    add_routes(app, watched, batcher, committer, access)
    for path, (name, media_type) in _PAGE.items():
        _add_file(app, path, (files("hyperset.serve") / "page" / name).read_bytes(), media_type)
    if access.token is not None:
        description = app.openapi()  # FastAPI keeps it
        description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        description["security"] = [{"token": []}]
    app.add_middleware(Guard, access=access, public=_PAGE.keys(), log=log)
    app.add_middleware(Aliases)
    return app


def _add_file(app: FastAPI, path: str, content: bytes, media_type: str) -> None:
    async def send_file(_: Request) -> Response:
        return Response(content, media_type=media_type)

    app.add_route(path, send_file, include_in_schema=False)


async def _malformed(_: Request, error: RequestValidationError) -> Response:
    return _unprocessable(describe_error(error.errors()[0]))


async def _refused(_: Request, error: HypersetError) -> Response:
    return _unprocessable(str(error), 409 if isinstance(error, ConflictError) else 422)


async def _unstored(_: Request, error: JournalError) -> Response:
    detail = f"No event was added, because the server cannot write its journal: {error.reason}."
    return JSONResponse({"detail": detail}, HTTPStatus.INSUFFICIENT_STORAGE)


def _unprocessable(detail: str, status: int = 422) -> Response:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
