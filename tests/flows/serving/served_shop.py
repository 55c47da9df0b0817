"""A shop with `subplan serve` running, and Prefect's REST API."""

import base64
import os
import re
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import polars as pl
from shops import AS_OF, mixed_shop
from support import SUBPLAN

from subplan.flows.running.telemetry import NO_TELEMETRY

NAMES = ["**Oat** <b>milk</b> | 1_l_ &amp;", "[Eggs](/x) ![hen](/x.png)", "www.localhost `tea`"]
CONFIG = """
orders = "{orders}"
products = "products.parquet"
out = "subplan.duckdb"
timezone = "Asia/Kathmandu"
cron = "* * * * *"
popularity = 0.6
"""


def eventually(look, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return found


def write_shop(folder):
    folder.mkdir()
    lines = mixed_shop(skus=3, customers=200, weeks=14)
    lines.write_parquet(folder / "old.parquet")
    until_yesterday = pl.col("ordered_at") + (datetime.now(UTC).date() - AS_OF)
    lines.with_columns(until_yesterday).write_parquet(folder / "new.parquet")
    products = pl.DataFrame({"sku": ["sku0", "sku1", "sku2"], "name": NAMES})
    products.write_parquet(folder / "products.parquet")
    (folder / "subplan.toml").write_text(CONFIG.format(orders="new.parquet"))


def users_environment(folder):
    """Without the switches against telemetry, which the product has to set for itself."""
    return {
        **{k: v for k, v in os.environ.items() if k not in NO_TELEMETRY and "PREFECT" not in k},
        "PREFECT_HOME": str(folder / "prefect"),
        "PYTHONPATH": str(Path(__file__).with_name("offline")),
        "CONNECTIONS": str(folder / "connections"),
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "1",
    }


@dataclass
class Served:
    shop: Path
    environment: dict
    process: subprocess.Popen
    console: Path
    url: str

    def api(self, path, method="POST", **body):
        response = httpx.request(method, f"{self.url}/api{path}", json=body, timeout=120)
        response.raise_for_status()
        return response.json() if response.content else None

    def deployment(self, name):
        return self.api("/deployments/filter", deployments={"name": {"any_": [name]}})[0]

    def runs(self, name, *states):
        chosen = {"state": {"type": {"any_": states}}}
        return self.api(
            "/flow_runs/filter", deployments={"name": {"any_": [name]}}, flow_runs=chosen
        )

    def ending(self, run):
        def final():
            state = self.api(f"/flow_runs/{run['id']}", "GET")["state"]
            return state["type"] not in ("SCHEDULED", "PENDING", "RUNNING") and state

        return eventually(final)

    def of_run(self, run, what):
        return self.api(f"/{what}/filter", flow_runs={"id": {"any_": [run["id"]]}})

    def summary(self, run):
        artifacts = self.of_run(run, "artifacts")
        return next(each["data"] for each in artifacts if each["key"].endswith("-summary"))

    def logs(self, run):
        return self.api("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})

    def run_in(self, name, state):
        """A run of the deployment that no process is at work on."""
        path = f"/deployments/{self.deployment(name)['id']}/create_flow_run"
        return self.api(path, state={"type": state})

    def has_recorded(self, text):
        """Anywhere: states, logs, events, artifacts, stored errors or the server's own log."""
        home = Path(self.environment["PREFECT_HOME"])
        records = [file.read_bytes() for file in [*home.glob("*.*"), self.console]]
        records += [base64.b64decode(file.read_bytes()) for file in home.glob("storage/*")]
        return any(text.encode() in record for record in records)

    def joining(self):
        return self.environment | {"PREFECT_API_URL": f"{self.url}/api"}


@contextmanager
def other_site():
    """An empty page on another port, and the bodies that are posted to it."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.do_GET()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", received
        finally:
            server.shutdown()


@contextmanager
def serving(folder):
    write_shop(folder / "shop")
    console, environment = folder / "console", users_environment(folder)
    command = [SUBPLAN, "serve", "--config", "shop/subplan.toml", "--port", "0"]
    with console.open("w") as file:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=file, stderr=file)
    try:
        eventually(lambda: "Ctrl-C" in console.read_text() or process.poll() is not None, 400)
        assert process.poll() is None, console.read_text()
        url = re.search(r"Prefect UI: (\S+)", console.read_text())[1]
        yield Served(folder / "shop", environment, process, console, url)
    finally:
        process.terminate()
        process.wait(60)
