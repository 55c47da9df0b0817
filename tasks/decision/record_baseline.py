"""Keep, in a scenario's file, what it is compared with."""

import polars as pl

from ..ingest.results import Inputs
from ..store.steps import StepResult, step
from ..store.tables import Table


class Baseline(StepResult):
    """The plan without a scenario's changes."""

    baseline: Table
    baseline_offers: Table


@step("Record the baseline")
def record_baseline(inputs: Inputs, unchanged: StepResult) -> Baseline:
    """Take the totals and the offers from the tables of the plan without the changes."""
    store, tables = inputs.store, unchanged.tables
    planned = tables["sku_plan"].read().filter(status="planned")
    totals = (
        tables["runs"]
        .read("settings", "gain_shown")
        .with_columns(
            profit=pl.lit(planned["expected_profit"].sum(), pl.Float64),
            launch_gain=pl.lit(tables["launch_offers"].read()["gain"].sum(), pl.Float64),
        )
    )
    offers = tables["subscription_offers"].read("sku", "segment", "discount", "cadence_weeks")
    return Baseline(store, store.write("baseline", totals), store.write("baseline_offers", offers))
