"""The run's answer, reached before anything is published."""

import json
from functools import cache

import polars as pl

from ..feedback.verdicts import held_plans
from ..output.previous import previous_table
from ..settings import Settings
from ..store.catalogue import TABLES
from ..store.steps import StepResult, step
from ..store.tables import Store, Table
from ..targeting.results import Listings
from .evidence import Evidence
from .verdict import reach_verdict


class Decided(StepResult):
    decisions: Table | None = None
    offers_to_test: Table | None = None


@step("Decide")
def decide(listings: Listings, settings: Settings, *results: StepResult) -> Decided:
    """Answer whether to launch, from the tables of these results and the earlier runs' rows."""
    evidence = _evidence(settings, results)
    held = [] if evidence.pilot_ends_on else held_plans(evidence.pilots)
    return _decided(listings.store, reach_verdict(evidence, listings.mailed_plan, held))


@step("Decide again")
def decide_again(news: StepResult, settings: Settings) -> Decided:
    """Weigh a backtest or a launch against the published plan, if that has a decision."""
    evidence = _evidence(settings, (news,))
    runs, decisions = evidence.table("runs"), evidence.table("decisions")
    if runs.is_empty() or (last := decisions.filter(run_id=evidence.run["run_id"])).is_empty():
        return Decided(news.store)
    mailed_plan, held = last["mailed_plan", "held_plans"].row(0)
    return _decided(news.store, reach_verdict(evidence, mailed_plan, json.loads(held)))


def _decided(store: Store, tables: dict[str, pl.DataFrame]) -> Decided:
    return Decided(store, *(store.write(name, rows) for name, rows in tables.items()))


def _evidence(settings: Settings, results: tuple[StepResult, ...]) -> Evidence:
    """The tables as they will be published: new rows, and the file's own where those stay."""
    made = {table.name: table for result in results for table in result.tables.values()}

    @cache
    def table(name: str) -> pl.DataFrame:
        if name not in made:
            return previous_table(settings, name)
        rows, by = made[name].read(), TABLES[name].accumulates_by
        if by is None:
            return rows
        staying = previous_table(settings, name).join(rows.select(by), on=by, how="anti")
        return pl.concat([staying, rows], how="vertical_relaxed")

    return Evidence(table)
