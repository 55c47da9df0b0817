"""Prefect's server, as a child process that ends when its standard input does.

So it never outlives the command that started it, even if that is killed.
"""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

import uvicorn
from prefect.server.api.server import create_app
from prefect.settings import get_current_settings
from starlette.middleware.trustedhost import TrustedHostMiddleware

from .busy_retry import RetryWhileBusy
from .own_origin import OwnOriginOnly
from .reports import WithReports

_SECONDS_TO_STOP = 10


def serve(host: str, port: int, temporary: bool, known_as: list[str], reports: str) -> None:
    settings = get_current_settings()
    api = settings.server.api
    login = api.auth_string.get_secret_value() if api.auth_string else ""
    app: Any = RetryWhileBusy(create_app(ephemeral=temporary, final=True))
    if not temporary:
        app = WithReports(app, Path(reports), login)
    app = OwnOriginOnly(app, [settings.ui_url or "", *api.cors_allowed_origins.split(",")])
    app = TrustedHostMiddleware(app, known_as)
    server = uvicorn.Server(
        uvicorn.Config(app, host, port, log_level="warning", timeout_graceful_shutdown=3)
    )
    threading.Thread(target=_stop_with_parent, args=[server], daemon=True).start()
    server.run()
    os._exit(0)  # All is written, and unloading Prefect would take seconds.


def _stop_with_parent(server: uvicorn.Server) -> None:
    os.read(sys.stdin.fileno(), 1)
    server.should_exit = True
    threading.Event().wait(_SECONDS_TO_STOP)
    os._exit(1)


if __name__ == "__main__":
    serve(**json.loads(sys.argv[1]))
