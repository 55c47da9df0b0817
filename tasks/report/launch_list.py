"""The few products to start with."""

from dataclasses import dataclass

import polars as pl

from .result import Result, Row
from .wording import adding_up, counted

MOST_PRODUCTS = 8
_LEAST_OF_THE_BEST = 0.05  # A product that gains less is not worth a line.


@dataclass(frozen=True)
class LaunchList:
    """`rows` has one entry per product and discount. With the two rests they add up to `total`."""

    rows: list[Row]
    is_safe: bool  # If no offer pays in every case, the list has the best of the others.
    safe_rest: float
    unsafe_rest: float
    total: float
    about: str


def launch_offers(result: Result) -> pl.DataFrame:
    """The list's rows of `subscription_offers`, with those `asked` and the `worth` of that."""
    return _leading(_worth_asking(result))


def launch_list(result: Result) -> LaunchList:
    offers = _worth_asking(result)
    listed = _leading(offers)
    total = result.run["gain" if result.pilot_ends_on else "gain_shown"]
    rows = (
        listed.sort("cadence_weeks", -pl.col("buy_probability"))
        .group_by("sku", "discount")
        .agg(
            pl.col("name", "price", "subscriber_price", "product_worth").first(),
            gain=pl.col("worth").sum(),
            groups=pl.struct("segment", "asked", "cadence_weeks"),
        )
        .sort(-pl.col("product_worth"), "sku", -pl.col("gain"), "discount")
    )
    is_safe, worth = listed["pays_in_every_case"].any(), float(listed["worth"].sum())
    safe_rest = float(offers.filter("pays_in_every_case")["worth"].sum()) - worth * is_safe
    *gains, safe_rest, unsafe_rest = adding_up(
        [*rows["gain"], safe_rest, total - worth - safe_rest], total
    )
    rows = rows.with_columns(gain=pl.Series(gains, dtype=pl.Float64)).to_dicts()
    return LaunchList(rows, is_safe, safe_rest, unsafe_rest, total, _about(result, listed, total))


def _worth_asking(result: Result) -> pl.DataFrame:
    """During a pilot, what is shown has the arms' discounts, and says nothing of the plan."""
    if result.pilot_ends_on:
        return result.offers.with_columns(asked="customers", worth="gain")
    offers = result.offers.with_columns(asked="customers_shown", worth="gain_shown")
    return offers.filter(pl.col("worth") > 0)


def _leading(offers: pl.DataFrame) -> pl.DataFrame:
    safe = offers.filter("pays_in_every_case")
    candidates, worth = safe if safe.height else offers, pl.col("product_worth")
    products = (
        candidates.group_by("sku")
        .agg(product_worth=pl.col("worth").sort().sum())
        .sort(-worth, "sku")
        .head(MOST_PRODUCTS)
        .filter(worth >= _LEAST_OF_THE_BEST * worth.max())
    )
    return candidates.join(products, on="sku", maintain_order="left")


def _about(result: Result, listed: pl.DataFrame, total: float) -> str:
    if listed.is_empty():
        return "No offer that a customer is shown gains anything."
    products = counted(listed["sku"].n_unique(), "product")
    share = f", with {float(listed['worth'].sum()) / total:.0%} of the gain" if total > 0 else ""
    if not listed["pays_in_every_case"].any():
        advice = "wait for the pilot" if result.pilot_ends_on else "test before you launch"
        return f"No offer pays in every case, so {advice}. The list has {products}{share}."
    start = "After the pilot, start" if result.pilot_ends_on else "Start"
    return f"{start} with {products} whose offers pay in every case{share}."
