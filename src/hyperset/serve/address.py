"""Where the server listens."""

from __future__ import annotations

import os
import socket
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Any

from hyperset.core.errors import HypersetError


def is_loopback(address: str) -> bool:
    try:
        return ip_address(address).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Address:
    """A name is resolved once, so that the address that decides the rules is the one that is bound."""

    host: str
    family: socket.AddressFamily
    endpoint: tuple[Any, ...]  # the IP address and the port come first

    @classmethod
    def resolve(cls, host: str, port: int) -> Address:
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError) as error:
            raise HypersetError(
                f"Cannot find the host {host!r}. Give an address of this machine, such as host=127.0.0.1."
            ) from error
        family, *_, endpoint = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return cls(host, family, endpoint)

    @property
    def is_loopback(self) -> bool:
        return is_loopback(self.endpoint[0])

    def bind(self) -> socket.socket:
        """Not yet listening: a taken port is reported before the model loads, and no client waits for it."""
        # asyncio turns off Nagle's delay only on a socket that names its protocol.
        listener = socket.socket(self.family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        if os.name == "posix":  # a restart need not wait for old connections to expire
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind(self.endpoint)
        except OSError as error:
            listener.close()
            raise HypersetError(
                f"Cannot listen on {self.host}, port {self.endpoint[1]}: {error.strerror}. "
                "Choose another port= or host=."
            ) from error
        return listener

    def url(self, listener: socket.socket) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http://{host}:{listener.getsockname()[1]}/"
