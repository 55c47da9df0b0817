"""The flows to call or deploy. Their docstrings are the descriptions in Prefect's UI and forms."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from prefect import flow
from prefect.client.schemas import State
from prefect.context import FlowRunContext
from pydantic import Field

from ..tasks.output.previous import last_as_of
from ..tasks.settings import Settings
from .backtest import backtest_forecasts
from .nightly import plan_offers
from .running.artifacts import announce_report
from .running.orchestrated import NoticesToPrefect, orchestrate
from .running.terminal import showing_notices
from .serving.catch_up import skipped, stands_in_for_missed_runs
from .serving.form import Changes, ScenarioName, scenario_settings
from .serving.served import served_settings

_NO_CHANGES = Changes()


@flow(name="subplan-plan", persist_result=False)
def plan_flow(settings: Settings, as_of: date | None = None) -> Path:
    """Plan offers with the given settings, and return the output file.

    Args:
        settings: All settings, as from `subplan.tasks.settings.load_settings`.
        as_of: Plan from this day on. The day after the last order if left out.
    """
    return orchestrate(plan_offers, settings, as_of).out


@flow(name="subplan", persist_result=False)
def nightly_flow(require_fresh_orders: bool = False) -> Path | State[Any]:
    """Plan offers from the newest orders, and replace the shop's output file.

    Args:
        require_fresh_orders: Fail if the orders are stale or cut short, as scheduled runs do.
    """
    context = FlowRunContext.get()
    if context and context.flow_run and context.flow_run.auto_scheduled:
        if not stands_in_for_missed_runs(context.flow_run):
            return skipped()
        require_fresh_orders = True
    announce_report()
    with served_settings() as settings:
        return orchestrate(partial(plan_offers, refuse_stale=require_fresh_orders), settings).out


@flow(name="subplan-what-if", persist_result=False)
def what_if_flow(scenario: ScenarioName = "draft", changes: Changes = _NO_CHANGES) -> Path:
    """Plan with other settings, into a file beside the nightly one, which stays as it is.

    Args:
        scenario: Names the file: subplan.scenario-NAME.duckdb. Up to 40 letters, digits, - and _.
        changes: The settings to try.
    """
    announce_report()
    with served_settings() as settings:
        with showing_notices(NoticesToPrefect()):
            tried = scenario_settings(settings, scenario, changes)
        return orchestrate(plan_offers, tried).out


@flow(name="subplan-backtest", persist_result=False)
def backtest_flow(weeks: Annotated[int, Field(ge=0, le=52)] = 0) -> Path:
    """Replay a past plan on the orders that followed. The offers stay as they are.

    Args:
        weeks: Weeks to hold out. 0 takes a quarter of the history, at most 13.
    """
    with served_settings() as settings:
        if last_as_of(settings):  # A file without a plan has no report.
            announce_report()
        return orchestrate(partial(backtest_forecasts, weeks=weeks or None), settings).out
