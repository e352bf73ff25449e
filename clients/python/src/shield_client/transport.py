"""One HTTP call, with and without asyncio. It uses no proxy and follows no redirect."""

import asyncio
import io
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from .payload import encode
from .verdict import Unavailable


class Transport:
    def __init__(self, url: str, token: str | None, deadline: float) -> None:
        self._url = urlsplit(url if "://" in url else f"http://{url}")
        self._is_tls = self._url.scheme == "https"
        self._deadline = deadline
        self._headers = {"Content-Type": "application/json", "Connection": "close"}
        if token:
            if not token.strip().isprintable():
                raise ValueError("the token holds a character that no token has")
            self._headers["Authorization"] = f"Bearer {token.strip()}"

    def send(self, route: str, body: dict[str, Any] | None = None) -> object:
        """A POST of `body`, or a GET if there is none."""
        kind = HTTPSConnection if self._is_tls else HTTPConnection
        with (
            self._failing_closed(),
            closing(kind(self._url.netloc, timeout=self._deadline)) as connection,
        ):
            connection.request(
                _method(body), self._path(route), _encode(body), self._headers
            )
            return _decode(connection.getresponse())

    async def send_async(
        self, route: str, body: dict[str, Any] | None = None
    ) -> object:
        """Holds no thread while a human decides. Cancelling it withdraws the request."""
        with self._failing_closed():
            exchange = self._exchange(_method(body), route, _encode(body))
            received = await asyncio.wait_for(exchange, self._deadline)
            response = HTTPResponse(_Received(received))  # type: ignore[arg-type]
            response.begin()
            return _decode(response)

    async def _exchange(self, method: str, route: str, body: bytes) -> bytes:
        headers = {"Host": self._url.netloc, "Content-Length": len(body)}
        lines = [f"{method} {self._path(route)} HTTP/1.1"]
        lines += [f"{name}: {text}" for name, text in (headers | self._headers).items()]
        port = self._url.port or (443 if self._is_tls else 80)
        reader, writer = await asyncio.open_connection(
            self._url.hostname, port, ssl=self._is_tls or None
        )
        with closing(writer):
            writer.write("\r\n".join([*lines, "", ""]).encode() + body)
            return await reader.read()

    def _path(self, route: str) -> str:
        return f"{self._url.path.rstrip('/')}/v1/{route}"

    @contextmanager
    def _failing_closed(self) -> Iterator[None]:
        try:
            yield
        except (TimeoutError, asyncio.TimeoutError) as error:
            raise Unavailable(f"no answer in {self._deadline:g} s") from error
        except (OSError, HTTPException, ValueError, TypeError) as error:
            raise Unavailable(f"{self._url.netloc}: {error}") from error


class _Received:
    """Stands in for a socket, so that the standard library parses the reply."""

    def __init__(self, received: bytes) -> None:
        self._received = received

    def makefile(self, _mode: str) -> io.BytesIO:
        return io.BytesIO(self._received)


def _method(body: object) -> str:
    return "GET" if body is None else "POST"


def _encode(body: dict[str, Any] | None) -> bytes:
    return b"" if body is None else encode(body)


def _decode(response: HTTPResponse) -> object:
    body = response.read()
    if response.status != 200:
        said = body[:300].decode(errors="replace")
        raise Unavailable(f"it answered {response.status}: {said}")
    return json.loads(body)
