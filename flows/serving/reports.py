"""Each run's report, at an address beside the Prefect UI.

A run leaves a copy in a folder of its own, since the next run replaces the shop's report. So the
server reads nothing from the shop's folder, and a request can name a run but never a path.
"""

import hmac
import re
from base64 import b64encode
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

from starlette.datastructures import Headers
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ..running.report_copies import KEPT

_ADDRESS = re.compile(r"/reports/([0-9a-f-]{36}\.html)\Z")
_HEADERS = {
    # The page holds users' text, so it does not get the origin that may write to the API.
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class WithReports:
    app: ASGIApp
    folder: Path
    login: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = scope.get("method") in ("GET", "HEAD") and _ADDRESS.search(scope["path"])
        answer = self._report(asked[1], Headers(scope=scope)) if asked else self.app
        await answer(scope, receive, send)

    def _report(self, name: str, headers: Headers) -> Response:
        given = headers.get("authorization", "").encode()
        if self.login and not hmac.compare_digest(
            given, b"Basic " + b64encode(self.login.encode())
        ):
            ask = {"WWW-Authenticate": 'Basic realm="subplan", charset="UTF-8"'}
            return PlainTextResponse("Log in as for the Prefect UI.", HTTPStatus.UNAUTHORIZED, ask)
        if not (self.folder / name).is_file():
            gone = (
                f"This run has not completed, or its report is older than the {KEPT} that are kept."
            )
            return PlainTextResponse(gone, HTTPStatus.NOT_FOUND)
        return FileResponse(self.folder / name, headers=_HEADERS)
