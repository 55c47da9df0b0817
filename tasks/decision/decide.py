"""The run's answer, reached before anything is published."""

from functools import cache

import polars as pl

from ..backtest.results import Cash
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
    return _decided(listings.store, _evidence(settings, results), listings.mailed_plan)


@step("Decide again")
def decide_again(cash: Cash, settings: Settings) -> Decided:
    """Weigh a backtest against the published plan, if the file has one with a decision."""
    evidence = _evidence(settings, (cash,))
    runs, decisions = evidence.table("runs"), evidence.table("decisions")
    if runs.is_empty() or (last := decisions.filter(run_id=evidence.run["run_id"])).is_empty():
        return Decided(cash.store)
    return _decided(cash.store, evidence, last["mailed_plan"].item())


def _decided(store: Store, evidence: Evidence, mailed_plan: str) -> Decided:
    tables = reach_verdict(evidence, mailed_plan)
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
