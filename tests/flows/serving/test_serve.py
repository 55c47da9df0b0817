"""One real `subplan serve`, followed from its start to its stop. The tests run in this order."""

import inspect
import json
import os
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
import polars as pl
import psutil
import pytest
from output.publishers import leftovers
from playwright.sync_api import expect, sync_playwright
from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.settings import PREFECT_API_URL, temporary_settings
from serving.served_shop import CONFIG, NAMES, eventually, other_site, serving
from support import SUBPLAN, chromium, query

from subplan.flows import nightly as job
from subplan.flows import stages
from subplan.flows.serving import deployments
from subplan.flows.serving.served import Served
from subplan.flows.serving.server import Server
from subplan.flows.serving.turns import notice_crash, taking_turn
from subplan.tasks.backtest.policies import totals_by_policy
from subplan.tasks.errors import RunError
from subplan.tasks.store.steps import step_of

pytestmark = pytest.mark.slow

CUSTOMER = "kim@shop.example"
HEADER = "customer_id,sku,ordered_at,unit_price\n"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served")) as served:
        yield served


@pytest.fixture
def page(served):
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=chromium()).new_context()
        context.set_default_timeout(120_000)
        context.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda r: r.abort())
        yield context.new_page()


@pytest.fixture
def north(served, monkeypatch):
    """Another shop, for which this process joins the server."""
    monkeypatch.setattr(os, "environ", os.environ.copy())
    own = ["deployment_prefix=north-", "cron=0 0 1 1 *", "lock_wait_minutes=0"]
    with temporary_settings({PREFECT_API_URL: f"{served.url}/api"}):
        yield Served(served.shop, served.shop / "subplan.toml", own, {"out": served.shop / "north"})


def join(shop):
    deployments.deploy_here(deployments.deployments(shop), shop, Server("", is_ours=False))


def subplan(served, *arguments, env):
    command = [SUBPLAN, *arguments]
    return subprocess.run(command, cwd=served.shop, env=env, capture_output=True, text=True)


def top_of_the_job():
    """The titles of the stages and steps that `plan_offers` calls, in its order."""
    titles = {
        name: title
        for title, name in re.findall(r'@stage\("(.+)"\)\ndef (\w+)', inspect.getsource(stages))
    }
    titles |= {name: step_of(f).title for name, f in vars(job).items() if hasattr(f, "step")}
    called = re.findall(r"\w+", inspect.getsource(job.plan_offers))
    return [titles[name] for name in called if name in titles]


def test_it_says_where_the_ui_is_and_when_the_next_run_comes(served):
    assert served.url.startswith("http://127.0.0.1:")
    assert re.search(
        r"Next run: \w+ [\d-]+ \d\d:\d\d \(Asia/Kathmandu\)", served.console.read_text()
    )
    [schedule] = served.deployment("nightly")["schedules"]
    assert (
        schedule["schedule"].items() >= {"cron": "* * * * *", "timezone": "Asia/Kathmandu"}.items()
    )


def test_a_page_on_another_port_can_neither_write_nor_listen(served, page):
    attempt = """async ([url, name]) => {
        const body = new Blob([JSON.stringify({name})]);  // No Content-Type, so no preflight.
        await fetch(`${url}/api/flows/`, {method: "POST", mode: "no-cors", body}).catch(() => {});
        const socket = new WebSocket(`${url.replace("http", "ws")}/api/events/out`, "prefect");
        return new Promise(end => socket.onopen = socket.onerror = event => end(event.type));
    }"""
    with other_site() as (elsewhere, _):
        page.goto(elsewhere)
        assert page.evaluate(attempt, [served.url, "from-elsewhere"]) == "error"
    page.goto(f"{served.url}/api/health")
    assert page.evaluate(attempt, [served.url, "from-home"]) == "open"
    written = served.api("/flows/filter", flows={"name": {"like_": "from-"}})
    assert [flow["name"] for flow in written] == ["from-home"]


def test_a_planner_runs_a_what_if_from_the_form_and_opens_its_report(served, page):
    page.goto(f"{served.url}/v2/deployments/deployment/{served.deployment('what-if')['id']}/run")
    popularity = page.get_by_role("spinbutton", name="popularity")
    assert popularity.input_value() == "0.6", "the form starts from the served settings"
    expect(page.get_by_text("Assumed liking for subscriptions")).to_be_visible()
    discounts = page.locator("textarea", has_text="1-30%")
    discounts.scroll_into_view_if_needed()
    page.screenshot(path=served.shop.with_name("form.png"))
    discounts.fill("2-8% by 3, 10%")
    popularity.fill("0.9")
    page.get_by_role("textbox", name="scenario").fill("keen")
    config = served.shop / "subplan.toml"
    config.write_text(config.read_text() + "term_weeks = 40\n")  # The form still has 48.
    with page.expect_response("**/create_flow_run") as response:
        page.get_by_role("button", name="Submit").click()
    assert response.value.ok, response.value.text()
    run = response.value.json()
    assert served.ending(run)["name"] == "Completed"

    page.goto(f"{served.url}/v2/runs/flow-run/{run['id']}")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="/reports/").first.click()
    page.screenshot(path=served.shop.with_name("run.png"))
    report, faults = opened.value, []
    report.on("pageerror", lambda fault: faults.append(fault))
    assert report.reload().body() == (served.shop / "subplan.scenario-keen.html").read_bytes()
    assert report.evaluate("origin") == "null" and not faults

    artifacts = {each["key"]: each for each in served.of_run(run, "artifacts")}
    summary = artifacts["subplan-scenario-keen-summary"]["data"]
    assert "set skip notice days" in summary and " --" not in summary
    assert "popularity of 0.90" in summary and f"](/reports/{run['id']}.html)" in summary
    page.goto(
        f"{served.url}/v2/artifacts/artifact/{artifacts['subplan-scenario-keen-top-offers']['id']}"
    )
    (products := page.locator("table tbody td:first-child")).first.wait_for()
    page.screenshot(path=served.shop.with_name("offers.png"))
    *listed, total = products.all_inner_texts()
    assert total == "Together"
    assert {name.replace("\u2060", "") for name in listed} == set(NAMES)
    assert products.locator("*").count() == 0, "no link, image or emphasis"

    scenario = served.shop / "subplan.scenario-keen.duckdb"
    assert set(query(scenario, "from sku_plan")["popularity"]) == {0.9}
    [used] = query(scenario, "from runs")["settings"]
    assert json.loads(used)["discounts"] == [0.02, 0.05, 0.08, 0.1]
    assert json.loads(used)["term_weeks"] == 40
    warnings = [log["message"] for log in served.logs(run) if log["level"] == 30]
    assert any("earlier value of term_weeks" in each for each in warnings)
    steps = {"Load orders", "Uncertainty cost", "ADI value", "Optimal discount", "Publish"}
    eventually(lambda: steps <= {task["name"] for task in served.of_run(run, "task_runs")})

    def feeds(title, how="wait_for"):
        tasks = {task["id"]: task for task in served.of_run(run, "task_runs")}
        named = (task for task in tasks.values() if task["name"] == title)
        inputs = min(named, key=lambda task: task["start_time"])["task_inputs"]
        return {tasks[edge["id"]]["name"] for edge in inputs.get(how, [])}

    top = top_of_the_job()
    if query(scenario, "from baseline").height:  # The nightly plan has run twice by now.
        top[-1:-1] = "Plan without the changes", "Record the baseline"
    assert [feeds(title) for title in top] == [set(), *({title} for title in top[:-1])]
    tasks = served.of_run(run, "task_runs")
    assert {t["name"] for t in tasks if not t["task_inputs"].get("__parents__")} == set(top)
    assert feeds("Extend the output file", "__parents__") == {"Estimate demand"}
    assert feeds("Extend the output file") == {"Segment customers"}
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
        listed = {"changes": {"discounts": [0.05, 0.1]}}  # As stored runs have it.
        submitted = planner.submit(
            served.api, path, name="patient", state=much_later, parameters=listed
        )
        time.sleep(1)
    assert submitted.result()["name"] == "patient"
    assert [run["name"] for run in served.runs("what-if", "SCHEDULED")] == ["patient"]


# By now the schedule's first minute has passed, and any later each minute would cost a run.
def test_a_scheduled_run_completes(served):
    run, *_ = eventually(lambda: served.runs("nightly", "COMPLETED", "FAILED", "CRASHED"))
    assert run["auto_scheduled"] and run["state_name"] == "Completed"
    nightly = served.deployment("nightly")
    served.api(f"/deployments/{nightly['id']}/schedules/{nightly['schedules'][0]['id']}", "DELETE")
    eventually(lambda: not served.runs("nightly", "SCHEDULED", "PENDING", "RUNNING"))
    runs = query(served.shop / "subplan.duckdb", "from runs")
    assert {json.loads(settings)["popularity"] for settings in runs["settings"]} == {0.6}


@pytest.mark.long
def test_a_work_pools_worker_runs_the_backtest(served):
    # Only a plan has a report.
    assert subplan(served, "run", "--direct", env=served.environment).returncode == 0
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
    summary = served.summary(run)
    assert "Gain replayed" in summary and str(served.shop / "subplan.html") in summary


def test_a_backtest_shows_its_money_and_links_to_the_report(served):
    run = served.api(f"/deployments/{served.deployment('backtest')['id']}/create_flow_run")
    assert served.ending(run)["name"] == "Completed"
    cash = query(served.shop / "subplan.duckdb", "from backtest_cash")
    summary, address = served.summary(run), f"/reports/{run['id']}.html"
    gains = totals_by_policy(cash).filter(pl.col("skus") > 0)["replayed_gain"]
    assert len(gains) and all(f"| {gain:z,.2f} ± " in summary.replace("\\", "") for gain in gains)
    assert f"]({address})" in summary
    assert httpx.get(served.url + address).content == (served.shop / "subplan.html").read_bytes()
    eventually(lambda: any("was promised" in log["message"] for log in served.logs(run)))


@pytest.mark.parametrize("pool", [None, "north-pool"])
def test_registering_again_keeps_what_was_set_in_the_ui(served, north, pool):
    def register(*more):
        shop = Served(north.folder, north.config, [*north.assignments, *more], north.options)
        deployments.deploy_to_pool(deployments.deployments(shop, pool), pool) if pool else join(
            shop
        )
        return served.deployment("north-nightly")

    edits = {"paused": True, "tags": ["mine", "subplan"]}
    if pool:
        served.api("/work_pools/", name=pool, type="process")
        edits["work_queue_name"] = "urgent"
    first = register()
    path = f"/deployments/{first['id']}"
    variables = {"working_dir": "/srv", "env": {"PGUSER": "shop", "SUBPLAN_SERVED": "outdated"}}
    on_pool = {"work_pool_name": pool, "job_variables": variables} if pool else {}
    served.api(path, "PATCH", concurrency_limit=1, **edits, **on_pool)
    [ours] = [each for each in first["schedules"] if each["slug"] == "nightly"]
    served.api(f"{path}/schedules/{ours['id']}", "PATCH", active=False)
    if len(first["schedules"]) == 1:
        added = [{"schedule": {"cron": "0 0 3 3 *"}}]
        httpx.post(f"{served.url}/api{path}/schedules", json=added, timeout=60).raise_for_status()

    again = register("cron=0 0 2 2 *")
    assert {key: again[key] for key in edits} == edits
    assert again["global_concurrency_limit"]["limit"] == 1
    schedules = {each["schedule"]["cron"]: each["active"] for each in again["schedules"]}
    assert schedules == {"0 0 2 2 *": False, "0 0 3 3 *": True}
    if pool:
        kept = again["job_variables"]
        assert (kept["working_dir"], kept["env"]["PGUSER"]) == ("/srv", "shop")
        assert "0 0 2 2 *" in kept["env"]["SUBPLAN_SERVED"]


def test_on_a_joined_server_runs_take_turns_and_a_restart_notices_a_crash(served, north):
    join(north)
    settings, run = north.settings(), served.run_in("north-backtest", "RUNNING")
    with taking_turn(settings, run["id"]):
        with pytest.raises(RunError, match="Another run of this shop"), taking_turn(settings, ""):
            pass
        notice_crash(settings)
        assert served.runs("north-backtest", "RUNNING"), "it is alive"
        note = (served.shop / ".north.running").read_bytes()
    (served.shop / ".north.running").write_bytes(note)  # As a killed run leaves it.
    join(north)
    assert [each["id"] for each in served.runs("north-backtest", "CRASHED")] == [run["id"]]


def test_the_documented_alerts_are_about_one_shop(served, north):
    join(north)
    manual = (Path(__file__).parents[3] / "docs/operations.md").read_text("utf-8")
    [recipe] = re.findall(r"### Notifications.*?```python(.*?)```", manual, re.DOTALL)
    with other_site() as (url, received):
        hook = CustomWebhookNotificationBlock(name="hook", url=url, json_data={"text": "{{body}}"})
        hook.save("shop-alerts")
        exec(recipe.replace("slack-webhook", "custom-webhook"), {})
        failed, silent = served.api("/automations/filter", sort="NAME_ASC")
        assert failed["trigger"]["match_related"] == silent["trigger"]["match_related"]

        def alerted():
            for name in "nightly", "north-nightly":
                path = f"/flow_runs/{served.run_in(name, 'RUNNING')['id']}/set_state"
                served.api(path, state={"type": "FAILED", "message": f"{name} broke"}, force=True)
            time.sleep(2)  # The server takes up a new automation in its own time.
            return received

        eventually(alerted, 60)
        for each in failed, silent:
            served.api(f"/automations/{each['id']}", "DELETE")
    assert {json.loads(body)["text"] for body in received} == {"north-nightly broke"}


def test_run_says_that_a_profile_joins_it_to_a_server_and_keeps_cells_to_itself(served):
    (served.shop / "bad.csv").write_text(f"{HEADER}a,b,{CUSTOMER},1\na,b,2024-01-15,1\n")
    profiles = served.shop.with_name("profiles.toml")
    profiles.write_text(f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{served.url}/api"')
    environment = served.environment | {"PREFECT_PROFILES_PATH": str(profiles)}
    # Its own file, or it may have to wait for the scheduled run, and say so.
    done = subplan(served, "run", "bad.csv", "--out", "joined.duckdb", env=environment)
    assert done.returncode == 2
    [_, destination, error, example, *_] = done.stderr.splitlines()
    assert f"{served.url}/api, which the Prefect profile 'work' names" in destination
    assert error.startswith("Error: 1 of 2 rows in bad.csv") and CUSTOMER in example
    [run] = served.api("/flow_runs/filter", flows={"name": {"any_": ["subplan-command"]}})
    assert run["state_name"] == "Failed" and "1 of 2 rows in bad.csv" in run["state"]["message"]
    assert any("rows in bad.csv" in log["message"] for log in served.logs(run))
    assert not served.has_recorded(CUSTOMER)


@pytest.mark.long
def test_passing_faults_are_retried_and_bad_input_is_not(served):
    script = Path(__file__).with_name("flaky_flow.py")
    done = subprocess.run(
        [sys.executable, script], cwd=served.shop, env=served.joining(), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout) == {"passing": 3, "bad input": 1, "bug": 1, "parts": [1, 2, 1]}
    assert query(served.shop / "own.duckdb", "from subscription_offers").height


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
    before, dead = out.read_bytes(), served.run_in("backtest", "RUNNING")
    out.with_name(".subplan.duckdb.running").write_text(dead["id"])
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
    assert served.ending(dead)["name"] == "Crashed", "the next run notices a dead one"
    assert "The orders are stale" in endings[0]["message"]
    assert out.read_bytes() == before
    eventually(lambda: "The orders are stale" in served.console.read_text())
    tasks = served.of_run(missed[0], "task_runs")
    assert {task["run_count"] for task in tasks} == {1}


def test_run_needs_no_server_and_shows_only_its_steps(served):
    good = "a,sku0,2024-01-15,1\n" * 30
    (served.shop / "odd.csv").write_text(f"{HEADER}{good}a,sku0,{CUSTOMER},1\n")
    orders = "new.parquet", "odd.csv"
    done = subplan(served, "run", *orders, "--out", "alone.duckdb", env=served.environment)
    assert done.returncode == 0
    start, destination, *steps = done.stderr.splitlines()
    assert destination.endswith(f"on this machine, in {served.environment['PREFECT_HOME']}.")
    assert all(re.fullmatch(r"[\w -]+ [\d.]+ s", line) for line in [start, *steps])
    assert query(served.shop / "alone.duckdb", "from subscription_offers").height
    [summary] = served.api("/artifacts/filter", artifacts={"key": {"any_": ["alone-summary"]}})
    assert "unreadable and were set aside" in summary["data"] and "alone.html" in summary["data"]
    logs = served.logs({"id": summary["flow_run_id"]})
    assert any(log["level"] == 30 and "were set aside" in log["message"] for log in logs)
    assert CUSTOMER in done.stdout and not served.has_recorded(CUSTOMER)


@pytest.mark.long
def test_ctrl_c_ends_a_run_and_the_server_that_it_started(served):
    out = served.shop / "interrupted.duckdb"
    command = [SUBPLAN, "run", "--out", out]
    run = psutil.Popen(command, cwd=served.shop, env=served.environment, stderr=-1, text=True)
    assert run.stderr.readline().startswith("Start Prefect")
    assert run.stderr.readline().startswith("Reporting to")
    assert run.stderr.readline().startswith("Load inputs")
    [server] = run.children()
    run.send_signal(signal.SIGINT)
    assert all(line.endswith(" s") for line in run.communicate()[1].splitlines()), "stages alone"
    assert run.returncode == 130
    assert not server.is_running() and not out.exists() and not leftovers(out)


def test_it_answers_to_its_own_names_and_pages_only(served):
    health = f"{served.url}/api/health"
    assert httpx.get(health, headers={"Host": "localhost:1234"}).is_success
    assert httpx.get(health, headers={"Host": "shop.example"}).status_code == 400
    from_elsewhere = httpx.get(health, headers={"Origin": "http://shop.example"})
    assert from_elsewhere.status_code == 403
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
