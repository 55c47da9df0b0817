"""Keeps out the pages of other sites that are open in a browser which can reach the server.

Prefect takes a POST or a WebSocket from any page, and CORS only hides the answer. Whoever can
write to its API can run code. Programs send none of the headers that are judged here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from http import HTTPStatus

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_REFUSAL = (
    "This server takes no requests from other sites' pages. If this is your own proxy's address, "
    "set PREFECT_UI_URL to it and restart subplan serve."
)


@dataclass(frozen=True)
class OwnOriginOnly:
    app: ASGIApp
    # Addresses that the operator has vouched for. A wildcard vouches for nobody.
    trusted: Collection[str] = ()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._admits(scope):
            answer = self.app
        elif scope["type"] == "websocket":
            answer = WebSocketClose()
        else:
            answer = PlainTextResponse(_REFUSAL, HTTPStatus.FORBIDDEN)
        await answer(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        origin, site = headers.get("origin"), headers.get("sec-fetch-site")
        if origin and origin in map(_origin_of, self.trusted):
            return True
        if site is not None:  # The browser's own verdict, which holds behind any proxy.
            opens_a_tab = (
                scope.get("method") == "GET" and headers.get("sec-fetch-dest") == "document"
            )
            return site in ("same-origin", "none") or opens_a_tab
        # Browsers give no verdict for WebSockets, nor over plain HTTP beyond loopback.
        hosts = headers.get("host"), headers.get("x-forwarded-host")
        return origin is None or origin.partition("://")[2] in filter(None, hosts)


def _origin_of(url: str) -> str:
    return "/".join(url.strip().lower().split("/")[:3])
