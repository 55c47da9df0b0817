"""What `subplan serve` and a what-if refuse before they start anything."""

import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from prefect.settings import (
    PREFECT_API_URL,
    PREFECT_HOME,
    PREFECT_SERVER_API_AUTH_STRING,
    temporary_settings,
)
from typer.testing import CliRunner

from subplan.flows.cli import launch
from subplan.flows.cli.app import app
from subplan.flows.serving.form import Changes, form_values, scenario_settings
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.output.locking import cache_folder
from subplan.tasks.settings import Settings


def refusal(*arguments):
    return CliRunner().invoke(app, ["serve", *arguments]).exception


@pytest.fixture(autouse=True)
def alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "INFO")
    # Whatever the developer's own Prefect profile says.
    unset = dict.fromkeys([PREFECT_API_URL, PREFECT_SERVER_API_AUTH_STRING])
    with temporary_settings(unset | {PREFECT_HOME: tmp_path}):
        yield


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "no orders"),
        (["orders.csv", "--set", "cron=at 3"], "is not a schedule"),
        (["orders.csv", "--host", "0.0.0.0"], "PREFECT_SERVER_API_AUTH_STRING"),
        (["orders.csv", "--work-pool", "pool"], "needs PREFECT_API_URL"),
    ],
)
def test_bad_options_name_the_fix(arguments, message):
    error = refusal(*arguments)
    assert isinstance(error, InputError) and message in str(error)


def test_another_prefect_is_refused_as_the_dependency_would_refuse_it(monkeypatch):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    assert any(f"prefect~={launch.PREFECT_SERIES}." in each for each in project["dependencies"])
    monkeypatch.setattr(launch, "version", lambda _: "3.90.0")
    error = refusal("orders.csv")
    assert isinstance(error, InputError) and "3.90.0 is installed. Run pip install" in str(error)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        error = refusal("orders.csv", "--port", str(taken.getsockname()[1]))
    assert isinstance(error, RunError) and "another --port" in str(error)


def test_a_scenario_changes_what_it_is_told_to_and_shares_the_parsed_orders():
    served = Settings(out=Path("shop/plan.duckdb"), popularity=0.6, weekly_discount_budget=9)
    scenario = scenario_settings(served, "thin", Changes(default_margin=0.05))
    changed = {name for name, value in scenario if value != getattr(served, name)}
    assert changed == {"out", "default_margin", "change_threshold"}
    assert scenario.out == Path("shop/plan.scenario-thin.duckdb")
    assert cache_folder(scenario) == cache_folder(served)
    unlimited = Changes(**form_values(served) | {"weekly_discount_budget": 0})
    assert scenario_settings(served, "rich", unlimited).weekly_discount_budget is None


def test_the_form_leads_with_what_a_manager_changes():
    titles = [each["title"] for each in Changes.model_json_schema()["properties"].values()]
    assert titles[0] == "Discounts to choose from (discounts)"
    assert [title.startswith("Advanced") for title in titles[5:7]] == [False, True]


def test_what_the_form_leaves_as_served_is_not_chosen():
    served = Settings(popularity=0.6)
    form = form_values(served)
    assert form["discounts"] == "1-30%"
    scenario = scenario_settings(served, "thin", Changes(**form | {"default_margin": 0.05}))
    assert scenario.model_fields_set == {"popularity", "default_margin", "out", "change_threshold"}


def test_a_form_from_before_an_edit_of_the_settings_changes_only_what_the_user_did():
    form = form_values(Settings(popularity=0.6, discounts="5-9%", weekly_discount_budget=9))
    edited = Settings(popularity=0.3, service_level=0.9)
    scenario = scenario_settings(edited, "a", Changes(**form | {"lead_time_days": 3}))
    changed = {name for name, value in scenario if value != getattr(edited, name)}
    assert changed == {"out", "lead_time_days", "change_threshold"}
    # A caller who names a value means it.
    assert scenario_settings(edited, "a", Changes(popularity=0.6)).popularity == 0.6


@pytest.mark.parametrize("discounts", ["10%, 5%", [0.1, 0.05]])
def test_the_form_takes_discounts_as_text_or_as_a_list(discounts):
    assert scenario_settings(Settings(), "a", Changes(discounts=discounts)).discounts == [0.05, 0.1]


def test_a_scenario_inherits_no_exports():
    scenario = scenario_settings(Settings(exports=[{"to": "offers.csv"}]), "a", Changes())
    assert "exports" not in scenario.model_fields_set


@pytest.mark.parametrize("name", ["", "../plan", "a/b", "a.b", "a\n", "x" * 41])
def test_a_scenario_is_a_name_even_if_the_forms_checks_are_switched_off(name):
    with pytest.raises(InputError, match="cannot name a scenario"):
        scenario_settings(Settings(), name, Changes())


def test_the_package_and_the_direct_job_do_not_import_prefect():
    modules = "subplan.flows.cli, subplan.flows.cli.launch, subplan.flows.nightly"
    code = f"import sys, {modules}; sys.exit('prefect' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
