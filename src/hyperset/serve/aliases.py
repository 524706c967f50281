"""Other ways to ask for a route: with HEAD instead of GET, and with a slash at the end."""

from starlette.types import ASGIApp, Receive, Scope, Send


class Aliases:
    """ASGI middleware. A redirect would lose the scheme and the prefix that a proxy has added."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            method = "GET" if scope["method"] == "HEAD" else scope["method"]
            # In a copy, so that uvicorn still sees HEAD and leaves the body out.
            scope = {**scope, "method": method, "path": scope["path"].rstrip("/") or "/"}
        await self.app(scope, receive, send)
