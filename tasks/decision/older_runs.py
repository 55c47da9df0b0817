"""A run from before the table `decisions` left its decisions to whoever read the file."""

import duckdb
import polars as pl

from ... import sql
from ..feedback.verdicts import held_plans
from ..offers.checkout import checkout_offers
from ..offers.plans import TAILORED
from ..store.database import identifier
from ..targeting.contacts import contacts_of
from .evidence import Evidence
from .verdict import leading, reach_verdict, worth_asking


def decide_older_run(connection: duckdb.DuckDBPyConnection) -> None:
    """Put in scope the tables that the file's last run would have today, if it lacks them."""
    last = "select arg_max(run_id, finished_at) from runs"
    lacks = f"from runs where run_id = ({last}) and run_id not in (select run_id from decisions)"
    if not connection.execute(lacks).fetchall():
        return

    def read(name: str) -> pl.DataFrame:
        return connection.sql(f"from {identifier(name)}").pl()

    def supply(name: str, rows: pl.DataFrame) -> None:
        connection.execute(f"drop view if exists temp.{identifier(name)}")
        connection.register(name, rows)

    buyers = (
        "select customer_id from customer_segments union select customer_id from customer_offers"
    )
    supply("customer_contacts", contacts_of(connection.sql(buyers).pl()))
    evidence = Evidence(read)
    settings, launch = evidence.settings, read("launch_offers")
    customers = sql.statement("output/launch_customer_offers")
    parameters = {"most": settings["offers_per_customer"]}
    if "launch_products" not in settings:
        # Its list was the plan's safest offers, without one discount for a checkout.
        listed = leading(worth_asking(evidence).filter("pays_in_every_case"))
        supply("launch_offers", listed.with_columns(customers_shown="customers"))
        customers = "from customer_offers semi join launch_offers using (sku, segment)"
        launch, parameters = launch.clear(), {}
    single, budget = read("single_discount_offers"), settings["weekly_discount_budget"]
    supply("checkout_offers", checkout_offers(single, read("sku_plan"), launch, budget))
    held = [] if evidence.pilot_ends_on else held_plans(evidence.pilots)
    tables = reach_verdict(evidence, TAILORED, held)
    supply("offers_to_test", tables["offers_to_test"])
    supply("decisions", pl.concat([read("decisions"), tables["decisions"]]))
    offers = connection.sql(customers, params=parameters).pl()
    supply("launch_customer_offers", offers.clear() if evidence.pilot_ends_on else offers)
