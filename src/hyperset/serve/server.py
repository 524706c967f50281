"""Run the application until Ctrl-C or SIGTERM, and then finish the requests in hand."""

from __future__ import annotations

import socket
from contextlib import suppress

import uvicorn
from starlette.types import ASGIApp

from hyperset.serve.connection import TimedConnection

_SHUTDOWN_SECONDS = 120  # after which a client that does not take its answer is dropped


def server_for(app: ASGIApp) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        lifespan="on",
        http=TimedConnection,
        ws="none",
        log_level="warning",
        access_log=False,  # a search's address holds part of a name
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)


def run_server(app: ASGIApp, listener: socket.socket) -> None:
    with suppress(KeyboardInterrupt):  # uvicorn raises the signal again once it has finished
        server_for(app).run([listener])
