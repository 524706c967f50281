"""What every request passes before it reaches a route."""

from __future__ import annotations

import asyncio
import re
import traceback
from collections.abc import Callable, Collection
from http import HTTPStatus

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hyperset.serve import limits
from hyperset.serve.access import Access

_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
    b"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_PROXIES = {"forwarded", "via", "x-forwarded-for", "x-real-ip"}  # nginx sends none, but long spoke HTTP/1.0
_JSON = re.compile(r"application/([\w.-]+\+)?json *(;|$)", re.IGNORECASE)
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-store"),
]


class Guard:
    """ASGI middleware. `public` paths hold nothing of the model, and need no token."""

    def __init__(
        self, app: ASGIApp, access: Access, public: Collection[str], log: Callable[[str], None]
    ) -> None:
        self.app, self.access, self.public, self.log = app, access, public, log

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        try:
            self._admit(scope)
            await self.app(scope, _limited(receive), send_with_headers)
            return
        except HTTPException as refusal:
            response = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
        except Exception as error:
            # An exception's message may quote the question, so only its kind and place are logged.
            frames = "".join(traceback.format_tb(error.__traceback__))
            self.log(f"A request failed with {type(error).__name__}:\n{frames}")
            detail = "The server failed to answer. Its log says where."
            response = JSONResponse({"detail": detail}, HTTPStatus.INTERNAL_SERVER_ERROR)
        await response(scope, receive, send_with_headers)

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        if not self.access.accepts_host(headers.get("host", "")):
            raise HTTPException(
                HTTPStatus.BAD_REQUEST,
                "The Host header must be localhost or 127.0.0.1. Behind a proxy, drop allow_anonymous.",
            )
        if self.access.refuses_proxies and (scope["http_version"] == "1.0" or _PROXIES & set(headers)):
            raise HTTPException(
                HTTPStatus.FORBIDDEN,
                "This request came through a proxy. Drop allow_anonymous, or else allow_updates, with "
                "allow_explain=false.",
            )
        if scope["path"] not in self.public and not self.access.accepts_authorization(
            headers.get("authorization", "")
        ):
            raise HTTPException(
                HTTPStatus.UNAUTHORIZED,
                "The token is missing or wrong. Send it in the header `Authorization: Bearer TOKEN`.",
                {"WWW-Authenticate": "Bearer"},
            )
        if int(headers.get("content-length", 0)) > limits.BODY_BYTES:
            raise _too_large()
        # Any web page can send a body of another type, or of none, without the browser asking us first.
        if scope["method"] == "POST" and not _JSON.match(headers.get("content-type", "")):
            raise HTTPException(
                HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
                "Send the body as JSON, with the header `Content-Type: application/json`.",
            )


def _too_large() -> HTTPException:
    return HTTPException(413, f"The body can be at most {limits.BODY_BYTES:,} bytes. Send it in parts.")


def _limited(receive: Receive) -> Receive:
    """A body need not declare its length, and one that never ends would keep the server from stopping."""
    deadline: float | None = asyncio.get_running_loop().time() + limits.BODY_SECONDS
    size = 0

    async def limited() -> Message:
        nonlocal deadline, size
        try:
            async with asyncio.timeout_at(deadline):
                message = await receive()
        except TimeoutError:
            raise HTTPException(
                HTTPStatus.REQUEST_TIMEOUT,
                f"The body must arrive within {limits.BODY_SECONDS} seconds.",
                {"Connection": "close"},
            ) from None
        size += len(message.get("body", b""))
        if size > limits.BODY_BYTES:
            raise _too_large()
        if not message.get("more_body"):
            deadline = None  # all that can still come is word that the client has gone
        return message

    return limited
