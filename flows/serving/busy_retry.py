"""Repeats a request that Prefect's server turns away because its database is busy.

A request that reads and then writes gets a 503 at once if anything else writes to SQLite in
between. Prefect's Python client tries again, but its UI does not, so Submit would fail at random.
"""

import asyncio
import time
from dataclasses import dataclass
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SECONDS_BETWEEN_TRIES = 0.1


@dataclass(frozen=True)
class RetryWhileBusy:
    app: ASGIApp
    seconds: float = 20

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        deadline = time.monotonic() + self.seconds
        # Kept as the app reads it, so that a request without a login is not buffered.
        received: list[Message] = []

        async def answered() -> bool:
            unread, turned_away = received.copy(), False

            async def replay() -> Message:
                if unread:
                    return unread.pop(0)
                received.append(await receive())
                return received[-1]

            async def forward(message: Message) -> None:
                nonlocal turned_away
                if message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE:
                    turned_away = time.monotonic() < deadline
                if not turned_away:
                    await send(message)

            try:
                await self.app(dict(scope), replay, forward)
            except Exception:
                # Starlette raises the cause again after it has answered.
                if not turned_away:
                    raise
            return not turned_away

        while not await answered():
            await asyncio.sleep(_SECONDS_BETWEEN_TRIES)
