"""Run the application until Ctrl-C or SIGTERM, and then finish the requests in hand."""

from __future__ import annotations

import asyncio
import signal
import socket
from contextlib import suppress
from types import FrameType

import uvicorn
from starlette.types import ASGIApp

from hyperset.serve.connection import TimedConnection

_SHUTDOWN_SECONDS = 120  # after which a client that does not take its answer is dropped


class _Server(uvicorn.Server):
    """It hurries by dropping its clients, whose work then stops.

    uvicorn would cancel their tasks, with a traceback for each, and after a second Ctrl-C also skip the
    application's own ending, which writes the newest events into the model.
    """

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self.should_exit and sig == signal.SIGINT:
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # one more ends the process at once
            asyncio.get_running_loop().call_soon_threadsafe(self._drop_clients)
        else:
            super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().call_later(_SHUTDOWN_SECONDS, self._drop_clients)
        await super().shutdown(sockets)

    def _drop_clients(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()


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
    )
    return _Server(config)


def run_server(app: ASGIApp, listener: socket.socket) -> None:
    with suppress(KeyboardInterrupt):  # uvicorn raises the signal again once it has finished
        server_for(app).run([listener])
