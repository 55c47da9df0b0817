"""Put the steps' results together as the output's tables."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version

import polars as pl

from ..demand.results import DemandTables
from ..feedback.responses import askable_customers
from ..history.results import Skus
from ..ingest.results import Inputs, PreviousRun
from ..offers.results import FeasibleOffers, LaunchOffers, UncertaintyCost, ValuedOffers
from ..settings import Settings
from ..store.steps import StepResult, step
from ..store.tables import Table
from ..targeting.results import ShownGains

_LIBRARIES = ("subplan", "duckdb", "polars", "numpy", "scipy", "prefect")


class PlanTables(StepResult):
    """The output tables that are put together from several steps' results."""

    subscription_offers: Table
    launch_offers: Table
    offer_history: Table
    sku_plan: Table
    offer_changes: Table
    subscriber_weeks: Table
    runs: Table


@step("Assemble the tables")
def assemble_tables(
    inputs: Inputs,
    previous: PreviousRun,
    skus: Skus,
    demand: DemandTables,
    cost: UncertaintyCost,
    feasible: FeasibleOffers,
    valued: ValuedOffers,
    launch: LaunchOffers,
    shown: ShownGains,
    settings: Settings,
) -> PlanTables:
    """Build the offer table, the plan for each SKU, the offers' changes and the run's row."""
    store = inputs.store
    offers = (
        valued.offers.read()
        .join(shown.gains.read(), on=["sku", "segment"])
        .sort(-pl.col("gain"), "sku", "segment")
    )
    listed = _launch_offers(valued, launch)
    plan = _sku_plan(skus, demand, cost, valued)
    made = store.write("subscription_offers", offers)
    history = offers.with_columns(run_id=pl.lit(inputs.run_id), as_of=store.as_of)
    run = _run(inputs, plan, offers, feasible.keeping_cost, settings).with_columns(
        # A pilot of the launch list shows offers that the tailored plan may lack.
        gain_shown=float(shown.gains.read().sort("sku", "segment")["gain_shown"].sum()),
        subscribers_shown=shown.subscribers,
        launch_subscribers=float(listed["expected_subscribers"].sum()),
    )
    return PlanTables(
        store,
        subscription_offers=made,
        launch_offers=store.write("launch_offers", listed),
        offer_history=store.write("offer_history", history),
        sku_plan=store.write("sku_plan", plan),
        offer_changes=store.build(
            "publishing/offer_changes", made, previous.offers, skus.described, valued.segments
        ),
        subscriber_weeks=store.build("publishing/subscriber_weeks", inputs.subscription_periods),
        runs=store.write("runs", run),
    )


def _launch_offers(valued: ValuedOffers, launch: LaunchOffers) -> pl.DataFrame:
    """The list is open to all who may be asked, so all of its gain is shown."""
    segments, cell = valued.segments.read(), ["sku", "segment"]
    asked = segments.select(cell).with_columns(customers_shown=askable_customers(segments))
    return (
        valued.launch_offers.read()
        .join(asked.cast({"customers_shown": pl.Int64}), on=cell)
        .join(launch.offers.read(*cell, "place"), on=cell)
        .with_columns(gain_shown="gain")
        .sort("place", -pl.col("buy_probability"), "segment")
    )


def _sku_plan(
    described: Skus, demand: DemandTables, cost: UncertaintyCost, valued: ValuedOffers
) -> pl.DataFrame:
    skus = described.described.read().drop("popularity")
    # A shortage cost may have chosen the level.
    skus = skus.update(demand.skus.read("sku", "service_level"), on="sku")
    estimates = demand.skus.read().select("sku", pl.exclude(*skus.columns, "expected_waste_units"))
    for table in (estimates, cost.sku_stock.read(), valued.sku_gains.read()):
        skus = skus.join(table, on="sku", how="left")
    no_offer_no_gain = pl.col("^gain.*$", "uncertainty_saving").fill_null(0)
    return skus.with_columns(no_offer_no_gain).sort("sku")


def _run(
    inputs: Inputs,
    plan: pl.DataFrame,
    offers: pl.DataFrame,
    keeping_cost: float,
    settings: Settings,
) -> pl.DataFrame:
    orders = inputs.orders
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    row = {
        "run_id": inputs.run_id,
        "started_at": inputs.started_at.replace(tzinfo=None),
        "finished_at": datetime.now(UTC).replace(tzinfo=None),
        "as_of": inputs.store.as_of,
        "model": settings.model,
        "weeks": inputs.store.weeks,
        "last_order_on": orders.last_day,
        "currency": orders.currency or settings.currency,
        "prices_lack_tax": orders.prices_lack_tax,
        "lines_read": orders.lines_read,
        "lines_used": orders.lines_used,
        "lines_set_aside": orders.lines_set_aside,
        "lines_after_as_of": orders.lines_after_as_of,
        "skus_sold": plan.height,
        "skus_planned": plan.filter(status="planned").height,
        "offers": offers.height,
        "gain": offers["gain"].sum(),
        "keeping_cost": keeping_cost,
        "settings": settings.model_dump_json(),
        "input_digests": json.dumps(dict(inputs.digests), sort_keys=True),
        "versions": json.dumps(versions),
    }
    return pl.DataFrame([row], schema_overrides={"currency": pl.String})
