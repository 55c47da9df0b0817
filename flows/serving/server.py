"""A Prefect server to work with: the one at PREFECT_API_URL, or else one of our own."""

import ipaddress
import json
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.context import get_settings_context
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from ...tasks.errors import InputError, RunError
from ..running.report_copies import ask_for_copies

LOOPBACK = "127.0.0.1"
_SECONDS_TO_START = 300
_SECONDS_TO_FLUSH = 10


@dataclass(frozen=True)
class Server:
    ui_url: str
    is_ours: bool


@contextmanager
def prefect_server(
    host: str = LOOPBACK, port: int = 0, temporary: bool = False
) -> Iterator[Server]:
    """Within this, Prefect talks to a live server. A temporary one has no UI and no scheduler."""
    is_ours = not get_current_settings().api.url
    with ExitStack() as stack:
        if is_ours:
            ui_url = stack.enter_context(_own_server(host, port, temporary))
        else:
            ui_url = _without_login(get_current_settings().ui_url or "")
        try:
            with get_client(sync_client=True) as client:
                client.read_flows(limit=1)
        except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
            raise _unreachable(error) from None
        try:
            yield Server(ui_url, is_ours)
        except httpx.HTTPError as error:
            raise _unreachable(error) from None
        finally:
            _flush_records()


def describe_destination() -> str:
    """Where a run's steps, logs and summary go. A profile may have been forgotten long ago."""
    current = get_current_settings()
    if not current.api.url:
        return f"Reporting to Prefect on this machine, in {current.home}."
    profile = get_settings_context().profile
    if os.getenv("PREFECT_API_URL"):
        source = "PREFECT_API_URL"
    elif profile.settings.get(PREFECT_API_URL) == current.api.url:
        source = f"the Prefect profile {profile.name!r}"
    else:
        source = "a file of Prefect's settings"
    return (
        f"Reporting to the Prefect server at {_without_login(current.api.url)}, which {source} "
        "names. --direct reports to nobody."
    )


@contextmanager
def _own_server(host: str, port: int, temporary: bool) -> Iterator[str]:
    current = get_current_settings()
    secret = current.server.api.auth_string
    login = secret.get_secret_value() if secret else ""
    address = _resolved(host)
    if not address.is_loopback and not all(login.partition(":")):
        raise InputError(
            f"Serving on {host} would let anyone who reaches it run code on this machine. Set "
            "PREFECT_SERVER_API_AUTH_STRING=user:password in the environment, or leave out --host."
        )
    port = _free_port(address, port)
    reachable = "::1" if address.version == 6 else LOOPBACK
    reachable = reachable if address.is_unspecified else str(address)
    name = f"[{reachable}]" if address.version == 6 else reachable
    url = f"http://{name}:{port}"

    defaults = {
        # Relative, so that the UI also works through a tunnel or under another name.
        "PREFECT_SERVER_UI_API_URL": "/api",
        # Prefect would otherwise write into its own installation.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(current.home / "ui"),
    }
    # Without a login, only the name keeps out a page whose domain is pointed at loopback.
    known_as = ["*"] if login else ["localhost", host, name, reachable]
    options = {"host": str(address), "port": port, "temporary": temporary, "known_as": known_as}
    options["reports"] = str(reports := current.home / "subplan-reports")
    if not temporary:
        ui_url = _without_login(current.ui_url or url + current.server.ui.serve_base)
        ask_for_copies(reports, f"{ui_url.rstrip('/')}/reports")
    os.environ["no_proxy"] = f"{reachable},{os.getenv('no_proxy') or os.getenv('NO_PROXY', '')}"
    with (
        _process(json.dumps(options), defaults | dict(os.environ), url, current.home),
        temporary_settings({PREFECT_API_URL: f"{url}/api", PREFECT_API_AUTH_STRING: login or None}),
    ):
        yield url


@contextmanager
def _process(options: str, environment: dict[str, str], url: str, home: Path) -> Iterator[None]:
    log = home / "subplan-server.log"
    environment = environment | {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"}
    with ExitStack() as stack:
        try:
            home.mkdir(parents=True, exist_ok=True)
            output = stack.enter_context(log.open("ab"))
        except OSError as error:
            raise RunError(
                f"Prefect cannot write in {home}: {error.strerror}. Set PREFECT_HOME to another "
                "folder."
            ) from None
        # One at a time, or two servers would both create Prefect's database.
        with FileLock(home / "subplan-server.lock"):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.server_process", options],
                env=environment,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                # Ctrl-C must leave it time to record the interruption. The flag is for Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            stack.callback(process.communicate)  # Closes its input, and waits for it to end.
            try:
                _wait_until_up(process, url, log)
            except BaseException:
                process.kill()
                raise
        yield


def _wait_until_up(process: subprocess.Popen[bytes], url: str, log: Path) -> None:
    deadline = time.monotonic() + _SECONDS_TO_START
    with httpx.Client(trust_env=False) as client:
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if client.get(f"{url}/api/health").is_success:
                    return
            time.sleep(0.1)
    raise RunError(f"Prefect's server did not start; see {log}. --direct runs without it.")


def _resolved(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    with suppress(ValueError):
        return ipaddress.ip_address(host)
    try:
        return ipaddress.ip_address(socket.gethostbyname(host))
    except (OSError, UnicodeError):
        raise InputError(f"--host {host} is not an address of this machine.") from None


def _free_port(address: ipaddress.IPv4Address | ipaddress.IPv6Address, port: int) -> int:
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    try:
        with socket.create_server((str(address), port), family=family) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        raise RunError(
            f"Cannot serve on port {port} of {address}: {os.strerror(error.errno or 0)}. Give "
            "another --port, or set PREFECT_API_URL to join a Prefect server that runs there."
        ) from None


def _flush_records() -> None:
    """Logs and task runs are sent in the background, and would be lost with the server."""
    for worker in APILogWorker, EventsWorker:
        worker.drain_all(timeout=_SECONDS_TO_FLUSH)


def _unreachable(error: BaseException) -> Exception:
    url = _without_login(get_current_settings().api.url or "")
    if isinstance(error, httpx.HTTPStatusError):
        if error.response.status_code in (401, 403):
            return InputError(
                f"The Prefect server at {url} refused the login. Set PREFECT_API_AUTH_STRING, or "
                "PREFECT_API_KEY for Prefect Cloud."
            )
        cause = f"status {error.response.status_code}"
    else:
        cause = _without_login(str(error).partition("\n")[0]) or type(error).__name__
    return RunError(
        f"The Prefect server at {url} does not answer ({cause}). Start it, or correct "
        "PREFECT_API_URL, which ends in /api. Without that setting subplan starts its own server."
    )


def _without_login(text: str) -> str:
    return re.sub(r"//[^/\s]*@", "//", text)
