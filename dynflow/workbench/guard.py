"""Lets a request or a socket through only if it comes from the workbench's own page.

The token is the first part of every path. A cookie would also go to other ports of this machine.
"""

from __future__ import annotations

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
# Vue compiles its templates in the page. Nothing may be fetched from elsewhere, or sent there.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        answer = None if scope["type"] == "lifespan" else self._answer(scope)
        if answer is None:
            await self.app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, that is a 403
        else:
            await answer(scope, receive, with_headers)

    def _answer(self, scope: Scope) -> Response | None:
        """None if the request may pass."""
        headers = Headers(scope=scope)
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        if hosts not in ([f"{HOST}:{self.port}"], [f"localhost:{self.port}"]):
            return _refusal("the Host is not this machine's loopback address.")
        if origins not in ([], [f"http://{hosts[0]}"]):
            return _refusal("the request comes from another site.")
        if self._is_token(scope["path"][1:].partition("/")[0]):
            return None
        if self._is_token(QueryParams(scope["query_string"]).get("token", "")):
            return RedirectResponse(f"/{self.token}/", 303)
        return _refusal("the token is missing or wrong. Open the address that dynflow ui printed.")

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.token.encode())


def _refusal(cause: str) -> Response:
    return PlainTextResponse(f"Refused: {cause}\n", 403)
