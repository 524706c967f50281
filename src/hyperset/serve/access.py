"""Who may ask, and what they may see."""

from __future__ import annotations

import hmac
import re
import secrets
from dataclasses import dataclass, field

from hyperset.core.errors import HypersetError
from hyperset.serve.address import is_loopback
from hyperset.serve.settings import ServeSettings

TOKEN_VARIABLE = "HYPERSET_TOKEN"
_TOKEN = re.compile(r"[!-~]+")
_HOST_HEADER = re.compile(r"(?:\[(?P<bracketed>[^\]]+)\]|(?P<plain>[^:]+))(?::[0-9]*)?")


@dataclass(frozen=True)
class Access:
    host_names: frozenset[str] | None  # that `Host` may give, besides loopback addresses; None: any
    token: str | None = field(repr=False)
    explain: bool  # whether clients may see the known sets, with their owners and texts
    updates: bool  # whether clients may add events
    link: str = field(default="", repr=False)  # what follows the page's address, if the server made the token
    refuses_proxies: bool = False

    @classmethod
    def of(cls, settings: ServeSettings, on_loopback: bool, token: str | None) -> Access:
        """A token that is given is always asked for. Loopback is no proof of trust: a proxy may be there."""
        token, link = (token or "").strip() or None, ""
        if token is not None and not _TOKEN.fullmatch(token):
            raise HypersetError(f"{TOKEN_VARIABLE} must be ASCII with no spaces, to fit in an HTTP header.")
        if token is None and not settings.allow_anonymous:
            token = secrets.token_hex(24)
            link = f"#token={token}"  # a browser sends no fragment, so no log has it
        if token is None and not on_loopback and settings.allow_updates:
            raise HypersetError(
                f"Other machines can reach host={settings.host}, so allow_updates=true needs a token. "
                "Drop allow_anonymous."
            )
        # A proxy may pass its own name on. With a token that is safe, since no web site has the token.
        is_unguarded = on_loopback and token is None
        host_names = frozenset({"localhost", settings.host.lower()}) if is_unguarded else None
        explain = on_loopback if settings.allow_explain is None else settings.allow_explain
        is_for_locals = is_unguarded and (settings.allow_updates or settings.allow_explain is None)
        return cls(host_names, token, explain, settings.allow_updates, link, is_for_locals)

    def accepts_host(self, header: str) -> bool:
        """A web site could otherwise point its own name at loopback, and read answers through a browser."""
        if self.host_names is None:
            return True
        match = _HOST_HEADER.fullmatch(header.lower())
        name = (match["bracketed"] or match["plain"]) if match else ""
        return name in self.host_names or is_loopback(name)

    def accepts_authorization(self, header: str) -> bool:
        if self.token is None:
            return True
        scheme, _, given = header.partition(" ")
        return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), self.token.encode())
