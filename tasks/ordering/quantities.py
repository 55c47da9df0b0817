"""What to order, from the order plan's levels and a count of the stock."""

from datetime import date

import numpy as np
import polars as pl

from ...model.stock.ordering import Lots, order_quantities, stock_after
from ..planning.frames import numbers
from ..wording import counted
from .counts import NOT_LISTED, Count

KEY = ["sku", "warehouse"]
_TERMS = ("average_units", "shelf_life_days", "case_size", "order_every_days", "lead_time_days")
# Of `no_offer_reason`: the past may say little of these products' coming days.
_CHANGING = {
    "archived": "archived in the product file",
    "replaced": "replaced by another SKU",
    "seasonal": "seasonal, so the forecast lags",
    "out of stock": "not sold for two weeks",
}
NO_QUANTITIES = {
    "usable_units": pl.lit(None, pl.Float64),
    "order_units": pl.lit(None, pl.Float64),
    "note": pl.lit(None, pl.String),
}
_FAR_ABOVE, _FEW_UNITS = 2, 5  # times the usual demand, and so that no slow seller is flagged


def with_quantities(
    plan: pl.DataFrame, forecast: pl.DataFrame, skus: pl.DataFrame, stock: pl.DataFrame, as_of: date
) -> tuple[pl.DataFrame, Count]:
    """Fill in each shelf's first order from the day of the count on. The count has any warnings.

    It takes the tables `order_plan`, `daily_forecast` and `sku_plan`, so it needs no run.
    """
    share = pl.col("daily_units") / pl.col("daily_units").sum().over("sku")
    shelves = (
        forecast.group_by(KEY, maintain_order=True)
        .agg(daily_units=pl.col("expected_units").mean())
        .join(skus.select("sku", "no_offer_reason", *_TERMS), on="sku", maintain_order="left")
        .with_columns(usual_units=pl.col("average_units") / 7 * share.fill_nan(0))
        .with_row_index("shelf")
    )
    plan, count = plan.drop(*NO_QUANTITIES), Count.of(stock, shelves, as_of)
    orders = (
        plan.filter(pl.col("order_on") >= count.day)
        .unique(KEY, keep="first", maintain_order=True)
        .join(shelves, on=KEY, nulls_equal=True, maintain_order="left")
        .join(
            count.doubts().with_columns(is_listed=True),
            on="shelf",
            how="left",
            maintain_order="left",
        )
        .filter(pl.col("is_listed") | (pl.col("order_up_to") > 0))
        .with_columns(note=pl.when("is_listed").then("note").otherwise(pl.lit(NOT_LISTED)))
    )
    if missing := orders.filter(note=NOT_LISTED).height:
        count.warnings.append(
            f"The stock file lacks {missing:,} of {counted(orders.height, 'planned line')}. Their "
            "stock is unknown, so they have no quantity. List what is sold out with a 0."
        )
    if plan.height and not (plan["order_on"] >= count.day).any():
        count.warnings.append(
            f"The count is from {count.day}, and the plan ends before that. Run `subplan run`."
        )
    lots = count.lots(has_bookings=bool(skus["preordered_share"].sum()))
    sure = orders.filter(pl.col("note").is_null())
    filled = _flagged(_ordered(sure, forecast, lots, count.day))
    lines = pl.concat([filled, orders.drop_nulls("note")], how="diagonal_relaxed")
    lines = lines.select(*KEY, "order_on", *NO_QUANTITIES)
    on = [*KEY, "order_on"]
    return plan.join(lines, on, how="left", nulls_equal=True, maintain_order="left"), count


def _ordered(
    orders: pl.DataFrame, forecast: pl.DataFrame, lots: pl.DataFrame, day: date
) -> pl.DataFrame:
    """An order that is placed days after the count finds what the demand until then leaves."""
    placed, arrives, last = (
        (orders[name] - day).dt.total_days().to_numpy()
        for name in ("order_on", "arrives_on", "covers_until")
    )
    rows = orders.select(*KEY, "shelf").with_row_index("row")
    days = forecast.join(rows, on=KEY, nulls_equal=True).filter(pl.col("day") >= day)
    ahead = (days["day"] - day).dt.total_days().to_numpy()
    expected = np.zeros((orders.height, ahead.max(initial=0) + 1))
    expected[days["row"].to_numpy(), ahead] = days["expected_units"]
    lots = lots.join(rows, on="shelf", maintain_order="left").with_columns(
        shelf=pl.col("row").cast(pl.Int64)
    )
    held = Lots(*(lots[name].to_numpy() for name in Lots._fields))
    level, case = numbers(orders, "order_up_to"), numbers(orders, "case_size")
    found = np.zeros((2, orders.height))
    for wait in np.unique(placed):
        left, terms = stock_after(expected[:, :wait], held), (last - wait + 1, arrives - wait)
        then = order_quantities(level, expected[:, wait:], *terms, left, case)
        found = np.where(placed == wait, then, found)
    return orders.with_columns(usable_units=found[0], order_units=found[1])


def _flagged(orders: pl.DataFrame) -> pl.DataFrame:
    """Note the lines that a buyer should look at."""
    units, case = pl.col("order_units"), pl.col("case_size")
    days = (pl.col("covers_until") - pl.col("order_on")).dt.total_days() + 1
    usual = pl.max_horizontal(_FAR_ABOVE * pl.col("usual_units") * days, _FEW_UNITS)
    sells_in_time = pl.col("daily_units") * pl.col("shelf_life_days")
    changing = pl.col("no_offer_reason").replace_strict(_CHANGING, default=None)
    return orders.with_columns(
        note=pl.when(units > 0, changing.is_not_null())
        .then(changing)
        .when(units - case > usual)
        .then(pl.lit("far above the usual"))
        .when(units > 0, case > 1, case > sells_in_time)
        .then(pl.lit("a case will not sell before it expires"))
    )
