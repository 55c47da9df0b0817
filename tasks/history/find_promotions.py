"""Tell promotions and bulk orders from chance, and regular prices from promotional ones."""

import numpy as np
import polars as pl

from ...model.arrays import Flags, Integers, ratio
from ...model.demand.history import History
from ...sql import WEEKS_PER_BLOCK
from ..ingest.results import Inputs
from ..input_files import PROMOTIONS
from ..planning.models import Model
from ..planning.restricted import is_among
from ..reading.records.readers import unmatched_skus
from ..store.steps import run_warnings, step
from ..store.tables import Store
from .arrays import open_ages, open_history
from .results import PricedSkus, Skus, Weeks
from .seasons import no_offer_reasons, stopped_selling

_NAMED_ORDERS = 5
_VARYING_PRICE = 0.05  # as a coefficient of variation


@step("Find promotions")
def find_promotions(inputs: Inputs, skus: Skus, weeks: Weeks, model: Model) -> PricedSkus:
    """Find the swings that are not chance: promotions, bulk orders, seasons and stock-outs."""
    store, ages = skus.store, open_ages(weeks)
    planned, history = open_history(skus, weeks)
    history = model.explained(history)
    described = skus.described.read()
    reasons = pl.repeat(None, planned.height, dtype=pl.String, eager=True)
    if model.follows_launches_and_delistings:
        reasons = no_offer_reasons(history, ages)
    restricted = pl.when(is_among(model.restricted_products)).then(pl.lit("restricted"))
    reasons = planned.select(pl.coalesce("no_offer_reason", restricted, reasons)).to_series()
    found = _prices(planned, history, ages).with_columns(found_reason=reasons)
    priced = described.join(found, on="sku", how="left").with_columns(
        no_offer_reason="found_reason",
        price_varies=pl.col("price_varies") & pl.col("price_is_paid"),
    )
    is_odd = (history.bulk > 0) | history.out_of_stock | history.feasts
    odd = _cells(planned, is_odd, ages).with_columns(
        out_of_stock=history.out_of_stock[is_odd], feast=history.feasts[is_odd]
    )
    bulk = _cells(planned, history.bulk > 0, ages).with_columns(
        units=history.bulk[history.bulk > 0]
    )
    unmatched = unmatched_skus(PROMOTIONS, inputs.promotions.read(), described["sku"])
    ended = _ended_warning(skus.weeks_unlisted) if history.calendar.ended.any() else []
    warnings = (
        run_warnings("bulk-orders", _bulk_warning(inputs, bulk))
        + run_warnings("promotions", unmatched + ended)
        + run_warnings("stock-outs", stopped_selling(planned, history, reasons))
    )
    return PricedSkus(
        store,
        described=store.write("priced_skus", _repriced(priced).sort("sku_id")).named("skus"),
        own_sales=skus.own_sales,
        calendar_weeks=skus.calendar_weeks,
        price_noise=skus.price_noise,
        open_share=skus.open_share,
        weeks_unlisted=skus.weeks_unlisted,
        promotion_weeks=store.write("promotion_weeks", _weeks(store, planned, history, ages)),
        bulk_weeks=store.write("bulk_weeks", bulk),
        odd_weeks=store.write("odd_weeks", odd),
        warnings=warnings,
    )


def _prices(planned: pl.DataFrame, history: History, ages: Integers) -> pl.DataFrame:
    units, cut, on_sale = history.units - history.bulk, history.cuts > 0, history.on_sale
    promoted = history.promoted & on_sale
    # Where most weeks are promoted, buying only in them says nothing of a customer.
    telling = promoted & (2 * promoted.sum(axis=1) <= on_sale.sum(axis=1))[:, None]
    bits = np.where(ages < WEEKS_PER_BLOCK, 1 << np.minimum(ages, WEEKS_PER_BLOCK), 0)
    return planned.select("sku").with_columns(
        regular_price=np.where(promoted.any(axis=1), history.regular_price.round(9), np.nan),
        promoted=telling @ bits,
        price_varies=history.price_noise >= _VARYING_PRICE,
        promoted_week_share=ratio(cut.sum(axis=1), on_sale.sum(axis=1)),
        promoted_unit_share=np.minimum(ratio((units * cut).sum(axis=1), units.sum(axis=1)), 1),
        promotion_cut=ratio((units * history.cuts).sum(axis=1), (units * cut).sum(axis=1)),
    )


def _repriced(skus: pl.DataFrame) -> pl.DataFrame:
    regular = pl.when("price_is_paid").then(pl.col("regular_price").fill_nan(None))
    rise = (regular / pl.col("price")).fill_null(1)
    return skus.with_columns(
        pl.col("promoted").fill_null(0),
        price=regular.fill_null(pl.col("price")),
        unit_cost=pl.col("unit_cost") * pl.when("cost_assumed").then(rise).otherwise(1),
    )


def _cells(planned: pl.DataFrame, chosen: Flags, ages: Integers) -> pl.DataFrame:
    row, column = np.nonzero(chosen)
    return planned.select("sku")[row].with_columns(age=ages[column])


def _weeks(store: Store, planned: pl.DataFrame, history: History, ages: Integers) -> pl.DataFrame:
    listed, cuts = history.calendar.share > 0, np.pad(history.cuts, ((0, 0), (0, 1)))
    promoted = listed | (cuts > 0)
    return _cells(planned, promoted, np.append(ages, -1)).with_columns(
        week_start=pl.lit(store.as_of) - pl.duration(weeks=pl.col("age") + 1),
        source=pl.Series(listed[promoted]).replace_strict(
            {True: "calendar", False: "prices"}, return_dtype=pl.String
        ),
        price_cut=cuts[promoted],
    )


def _ended_warning(weeks: int) -> list[str]:
    return [
        f"The promotion calendar ended {weeks} weeks ago. Price cuts stand in for it since, and "
        "the coming week's stock allows for promotions as if there were no calendar. Bring it up "
        "to date, or add the next planned promotion."
    ]


def _bulk_warning(inputs: Inputs, bulk: pl.DataFrame) -> list[str]:
    if bulk.is_empty():
        return []
    largest = bulk.sort(-pl.col("units"), "sku", "age").head(_NAMED_ORDERS)
    orders = inputs.store.query(
        "history/bulk_orders",
        inputs.order_lines,
        inputs.store.write("largest_bulk_weeks", largest).named("bulk_weeks"),
        oldest=largest["age"].max(),
        newest=largest["age"].min(),
    )
    named = "; ".join(f"{units:,.10g} of SKU {sku} on {day}" for sku, day, units in orders.rows())
    more = f"; and {bulk.height - orders.height:,} more" if bulk.height > orders.height else ""
    return [
        f"Left {bulk.height:,} one-off bulk order(s) out of the forecasts: {named}{more}. They "
        "stay in weekly_demand. If such an order comes again, stock for it apart."
    ]
