"""What each list of offers promises. The one that customers take up is kept, to be held to."""

from datetime import date

import polars as pl

from ...model.arrays import sum_by
from ...model.offers.worth import savings
from ..demand.results import DemandTables
from ..history.results import SalesTables
from ..ingest.pilots import Pilots, of_subscriptions
from ..ingest.results import Inputs
from ..offers.results import ValuedOffers
from ..output.previous import open_result, previous_table
from ..planning.assortment import Assortment
from ..settings import Settings
from ..store.database import identifier
from ..store.steps import step
from ..targeting.results import CustomerOffers
from ..targeting.terms import PER_CUSTOMER, value_terms
from .results import PROMISED, Promises


@step("Record what is promised")
def record_promises(
    listed: CustomerOffers,
    valued: ValuedOffers,
    demand: DemandTables,
    sales: SalesTables,
    pilots: Pilots,
    inputs: Inputs,
    settings: Settings,
) -> Promises:
    """Note what tonight's lists promise, and keep the last run's if it has been taken up."""
    launch = valued.launch_offers.read().rename(
        {"expected_subscribers": "subscribers", "uncertainty_saving": "saving"}
    )
    lists = {
        "launch_customer_offers": launch if listed.launch_customer_offers.rows else launch.clear(),
        "customer_offers": _as_shown(demand.assortment(), listed.customer_offers.read()),
    }
    tonight = [
        offers.group_by("sku")
        .agg(pl.col(PROMISED).sort().sum())
        .with_columns(as_of=inputs.store.as_of, list=pl.lit(name), is_taken_up=False)
        for name, offers in lists.items()
    ]
    rows = [_newly_taken_up(sales, pilots, inputs, settings), *tonight]
    table = pl.concat(rows, how="diagonal_relaxed").sort("as_of", "list", "sku")
    return Promises(inputs.store, inputs.store.write("programme_promises", table))


def _as_shown(assortment: Assortment, offers: pl.DataFrame) -> pl.DataFrame:
    terms, segments = value_terms(assortment, offers), assortment.segments
    subscribers, known, volume, cost, _ = (
        sum_by(terms["row"].to_numpy(), (terms["shown"] * terms[name]).to_numpy(), segments.height)
        for name in PER_CUSTOMER
    )
    saving = savings(assortment.market, known)
    values = dict(zip(PROMISED, (subscribers, cost, saving, volume - cost + saving), strict=True))
    return segments.select("sku").with_columns(**values).filter(subscribers > 0)


def _newly_taken_up(
    sales: SalesTables, pilots: Pilots, inputs: Inputs, settings: Settings
) -> pl.DataFrame:
    """Later lists promise only what is left to win, so one counts between any two pilots' dates."""
    stored = previous_table(settings, "programme_promises")
    last, kept = stored.remove("is_taken_up"), stored.filter("is_taken_up")
    if last.is_empty() or not sales.subscribers.rows:
        return last.clear()
    then = last["as_of"][0]
    dates = (
        day for each in of_subscriptions(pilots.known) for day in (each.started_on, each.ends_on)
    )
    if (kept["as_of"] >= max((day for day in dates if day <= then), default=date.min)).any():
        return last.clear()
    # Without a subscription file, the first delivery's week has to stand for the start.
    age = 63 - pl.col("subscribed").cast(pl.Int64).bitwise_leading_zeros()
    began = pl.coalesce("started_at", pl.lit(inputs.store.as_of) - pl.duration(weeks=age, days=1))
    new = sales.subscribers.read().filter(began >= then).select("sku", "customer_id", "discount")
    with open_result(settings.out, inputs.moves) as result:
        result.register("new", new)
        matches = {
            name: result.execute(
                f"select count(*) from new semi join {identifier(name)} as offer "
                "on new.sku = offer.sku and new.customer_id = offer.customer_id "
                "and coalesce(abs(new.discount - offer.discount) < 0.005, true)"
            ).fetchall()[0][0]
            # Where both fit, the launch list counts, since the report advises it.
            for name in ("launch_customer_offers", "customer_offers")
        }
    best = max(matches, key=lambda name: matches[name])
    taken_up = last.filter(list=best).with_columns(is_taken_up=True)
    return taken_up if 2 * matches[best] > new.height else last.clear()
