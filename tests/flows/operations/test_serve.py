"""One real `subplan serve`, followed from its start to its stop. The tests run in this order."""

import json
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest
from operations.publishers import leftovers
from operations.serving import CONFIG, NAMES, eventually, serving
from playwright.sync_api import expect, sync_playwright
from support import SUBPLAN, chromium, query

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served")) as served:
        yield served


def subplan(served, *arguments, env):
    command = [SUBPLAN, *arguments]
    return subprocess.run(command, cwd=served.shop, env=env, capture_output=True, text=True)


def test_it_says_where_the_ui_is_and_when_the_next_run_comes(served):
    assert served.url.startswith("http://127.0.0.1:")
    assert re.search(
        r"Next run: \w+ [\d-]+ \d\d:\d\d \(Asia/Kathmandu\)", served.console.read_text()
    )
    [schedule] = served.deployment("nightly")["schedules"]
    assert (
        schedule["schedule"].items() >= {"cron": "* * * * *", "timezone": "Asia/Kathmandu"}.items()
    )


def test_a_planner_runs_a_what_if_from_the_form(served):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium()).new_page()
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(served.url), lambda route: route.abort())
        page.goto(
            f"{served.url}/v2/deployments/deployment/{served.deployment('what-if')['id']}/run"
        )
        popularity = page.get_by_role("spinbutton", name="popularity")
        assert popularity.input_value() == "0.6", "the form starts from the served settings"
        expect(page.get_by_text("Assumed liking for subscriptions")).to_be_visible()
        page.screenshot(path=served.shop.with_name("form.png"))
        popularity.fill("0.9")
        page.get_by_role("textbox", name="scenario").fill("keen")
        with page.expect_response("**/create_flow_run") as response:
            page.get_by_role("button", name="Submit").click()
        assert response.value.ok, response.value.text()
        run = response.value.json()
        assert served.ending(run)["name"] == "Completed"

        artifacts = {each["key"]: each for each in served.of_run(run, "artifacts")}
        assert "popularity of 0.90" in artifacts["subplan-scenario-keen-summary"]["data"]
        offers = artifacts["subplan-scenario-keen-top-offers"]
        page.goto(f"{served.url}/v2/artifacts/artifact/{offers['id']}")
        (products := page.locator("table tbody td:first-child")).first.wait_for()
        page.screenshot(path=served.shop.with_name("offers.png"))
        assert {name.replace("\u2060", "") for name in products.all_inner_texts()} == set(NAMES)
        assert products.locator("*").count() == 0, "no link, image or emphasis"

    scenario = served.shop / "subplan.scenario-keen.duckdb"
    assert set(query(scenario, "from sku_plan")["popularity"]) == {0.9}
    steps = {"Load orders", "Uncertainty cost", "ADI value", "Optimal discount", "Publish"}
    eventually(lambda: steps <= {task["name"] for task in served.of_run(run, "task_runs")})

    def feeds(title):
        tasks = {task["id"]: task for task in served.of_run(run, "task_runs")}
        [inputs] = [task["task_inputs"] for task in tasks.values() if task["name"] == title]
        return {tasks[edge["id"]]["name"] for edges in inputs.values() for edge in edges}

    assert feeds("ADI value") == {"Forecast demand"}
    assert feeds("Publish") == {"Check the tables"}


@pytest.mark.parametrize(
    "parameters",
    [{"scenario": "../subplan"}, {"changes": {"out": "x.duckdb"}}, {"changes": {"popularity": 7}}],
)
def test_the_form_takes_no_path_and_no_impossible_value(served, parameters):
    path = f"/deployments/{served.deployment('what-if')['id']}/create_flow_run"
    with pytest.raises(httpx.HTTPStatusError, match="409"):
        served.api(path, parameters=parameters)


def test_a_run_submitted_while_the_server_writes_is_created_once(served):
    path = f"/deployments/{served.deployment('what-if')['id']}/create_flow_run"
    much_later = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2999-01-01T00:00:00Z"}}
    database = Path(served.environment["PREFECT_HOME"]) / "prefect.db"
    with ThreadPoolExecutor() as planner, closing(sqlite3.connect(database, timeout=60)) as writer:
        writer.execute("begin immediate")
        submitted = planner.submit(served.api, path, name="patient", state=much_later)
        time.sleep(1)
    assert submitted.result()["name"] == "patient"
    assert [run["name"] for run in served.runs("what-if", "SCHEDULED")] == ["patient"]


def test_a_work_pools_worker_runs_the_backtest(served):
    served.api("/work_pools/", name="shop-pool", type="process")
    options = "--work-pool", "shop-pool", "--set", "deployment_prefix=pool-"
    done = subplan(served, "serve", *options, "--set", "cron=0 0 1 1 *", env=served.joining())
    assert done.returncode == 0 and "-01-01 00:00 (Asia/Kathmandu)" in done.stdout
    run = served.api(f"/deployments/{served.deployment('pool-backtest')['id']}/create_flow_run")
    worker = [sys.executable, "-m", "prefect", "worker", "start", "-p", "shop-pool", "--run-once"]
    quiet = served.joining() | {"DO_NOT_TRACK": "1"}
    subprocess.run(worker, env=quiet, cwd=served.shop.parent, check=True, capture_output=True)
    assert served.ending(run)["name"] == "Completed"
    assert "full" in query(served.shop / "subplan.duckdb", "from backtest_stock")["kind"]
    assert {each["type"] for each in served.of_run(run, "artifacts")} == {"table"}


def test_run_joins_the_server_and_bad_input_exits_with_2(served):
    # Its own file, or it may have to wait for the scheduled run, and say so.
    done = subplan(served, "run", "missing.csv", "--out", "joined.duckdb", env=served.joining())
    assert done.returncode == 2
    [_, error] = done.stderr.splitlines()
    assert error.startswith("Error: There is no file or folder missing.csv")
    [run] = served.api("/flow_runs/filter", flows={"name": {"any_": ["subplan-command"]}})
    assert run["state_name"] == "Failed" and "missing.csv" in run["state"]["message"]


def test_passing_faults_are_retried_and_bad_input_is_not(served):
    script = Path(__file__).with_name("flaky_flow.py")
    done = subprocess.run(
        [sys.executable, script], cwd=served.shop, env=served.joining(), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout) == {"passing": 3, "bad input": 1, "bug": 1, "parts": [1, 2, 1]}
    assert query(served.shop / "own.duckdb", "from subscription_offers").height


# This late, the schedule's first minute has passed without a test waiting for it.
def test_a_scheduled_run_completes(served):
    run, *_ = eventually(lambda: served.runs("nightly", "COMPLETED", "FAILED", "CRASHED"))
    assert run["auto_scheduled"] and run["state_name"] == "Completed"
    nightly = served.deployment("nightly")
    served.api(f"/deployments/{nightly['id']}/schedules/{nightly['schedules'][0]['id']}", "DELETE")
    eventually(lambda: not served.runs("nightly", "SCHEDULED", "PENDING", "RUNNING"))
    runs = query(served.shop / "subplan.duckdb", "from runs")
    assert {json.loads(settings)["popularity"] for settings in runs["settings"]} == {0.6}


def three_overdue_nights(served):
    """False if the scheduler came too late for them, as it may on a busy machine."""
    start = datetime.now(UTC) + timedelta(seconds=8)
    nights = f"DTSTART:{start:%Y%m%dT%H%M%S}\nRRULE:FREQ=SECONDLY;COUNT=3"
    path = f"/deployments/{served.deployment('nightly')['id']}"
    served.api(path, "PATCH", schedules=[{"schedule": {"rrule": nights}}])
    eventually(lambda: datetime.now(UTC) > start + timedelta(seconds=3))
    overdue = served.runs("nightly", "SCHEDULED")
    return len(overdue) == 3 and overdue


def test_one_run_catches_up_and_it_refuses_stale_orders_once(served):
    out, config = served.shop / "subplan.duckdb", served.shop / "subplan.toml"
    before = out.read_bytes()
    config.write_text(CONFIG.format(orders="old.parquet"))
    served.process.send_signal(signal.SIGSTOP)  # Its server goes on scheduling.
    try:
        missed = eventually(lambda: three_overdue_nights(served))
    finally:
        served.process.send_signal(signal.SIGCONT)
    missed.sort(key=lambda run: run["expected_start_time"])
    endings = [served.ending(run) for run in missed]
    config.write_text(CONFIG.format(orders="new.parquet"))

    assert [state["name"] for state in endings] == ["Failed", "Skipped", "Skipped"]
    assert "The orders are stale" in endings[0]["message"]
    assert out.read_bytes() == before
    eventually(lambda: "The orders are stale" in served.console.read_text())
    tasks = served.of_run(missed[0], "task_runs")
    assert {task["run_count"] for task in tasks} == {1}


def test_run_needs_no_server_and_shows_only_its_steps(served):
    done = subplan(served, "run", "--out", "alone.duckdb", env=served.environment)
    assert done.returncode == 0
    assert all(re.fullmatch(r"[\w -]+ [\d.]+ s", line) for line in done.stderr.splitlines())
    assert query(served.shop / "alone.duckdb", "from subscription_offers").height


def test_ctrl_c_ends_a_run_and_the_server_that_it_started(served):
    out = served.shop / "interrupted.duckdb"
    command = [SUBPLAN, "run", "--out", out]
    run = psutil.Popen(command, cwd=served.shop, env=served.environment, stderr=-1, text=True)
    assert run.stderr.readline().startswith("Start Prefect")
    assert run.stderr.readline().startswith("Load orders")
    [server] = run.children()
    run.send_signal(signal.SIGINT)
    assert all(line.endswith(" s") for line in run.communicate()[1].splitlines()), "steps alone"
    assert run.returncode == 130
    assert not server.is_running() and not out.exists() and not leftovers(out)


def test_it_answers_to_its_own_names_and_pages_only(served):
    health = f"{served.url}/api/health"
    assert httpx.get(health, headers={"Host": "localhost:1234"}).is_success
    assert httpx.get(health, headers={"Host": "shop.example"}).status_code == 400
    from_elsewhere = httpx.get(health, headers={"Origin": "http://shop.example"})
    assert "access-control-allow-origin" not in from_elsewhere.headers


def test_it_stops_cleanly_and_nothing_has_called_home(served):
    children = psutil.Process(served.process.pid).children(recursive=True)
    served.process.terminate()
    assert served.process.wait(60) == 0
    assert children and not any(child.is_running() for child in children)
    console = served.console.read_text()
    assert console.endswith("Stopped.\n") and "Traceback" not in console
    assert set(Path(served.environment["CONNECTIONS"]).read_text().split()) == {"127.0.0.1"}


def test_a_dead_server_is_named_without_its_password(served):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}/api"
        dead = {"PREFECT_API_URL": f"http://shop:hush@{place}"}
        done = subplan(served, "run", env=served.environment | dead)
    assert done.returncode == 1
    [error] = done.stderr.splitlines()
    assert f"http://{place} does not answer" in error and "hush" not in error
