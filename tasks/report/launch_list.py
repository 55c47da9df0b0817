"""The launch list as the report and the terminal show it."""

from dataclasses import dataclass

import polars as pl

from .result import Result, Row
from .wording import adding_up, counted, money

_MOST_TO_TEST = 8
_LEAST_OF_THE_BEST = 0.05  # A product that gains less is not worth a line.


@dataclass(frozen=True)
class LaunchList:
    """`rows` has one entry per product and discount, and their gains add up to `gain`."""

    rows: list[Row]
    is_safe: bool  # If the list is empty, the rows are the plan's best offers, to test.
    gain: float
    total: float  # of the whole plan
    about: str


def launch_offers(result: Result) -> pl.DataFrame:
    """Return the table `launch_offers`. For a file from before it, return the list of that time."""
    if "launch_products" in result.settings:
        return result.table("launch_offers")
    return _leading(_worth_asking(result).filter("pays_in_every_case"))


def launch_list(result: Result) -> LaunchList:
    """Lay out the launch list or, if it is empty, the offers that are best to test."""
    offers = launch_offers(result)
    is_safe = not offers.is_empty()
    shown = offers if is_safe else _leading(_worth_asking(result))
    rows = shown.group_by("sku", "discount", maintain_order=True).agg(
        pl.col("name", "price", "subscriber_price").first(),
        gain=pl.col("gain_shown").sum(),
        groups=pl.struct("segment", "cadence_weeks", asked="customers_shown").sort_by(
            "cadence_weeks", -pl.col("buy_probability")
        ),
    )
    gain = float(shown["gain_shown"].sum())
    gains = pl.Series(adding_up(rows["gain"].to_list(), gain), dtype=pl.Float64)
    total = result.run["gain" if result.pilot_ends_on else "gain_shown"]
    rows = rows.with_columns(gain=gains).to_dicts()
    return LaunchList(rows, is_safe, gain, total, _about(result, offers))


def _worth_asking(result: Result) -> pl.DataFrame:
    """During a pilot, what is shown has the arms' discounts, and says nothing of the plan."""
    if result.pilot_ends_on:
        return result.offers.with_columns(customers_shown="customers", gain_shown="gain")
    return result.offers.filter(pl.col("gain_shown") > 0)


def _leading(offers: pl.DataFrame) -> pl.DataFrame:
    worth = pl.col("gain_shown").sort().sum().over("sku")
    ranked = offers.filter(worth >= _LEAST_OF_THE_BEST * worth.max())
    ranked = ranked.sort(-worth, "sku", -pl.col("gain_shown"), "segment")
    return ranked.filter(pl.col("sku").rle_id() < _MOST_TO_TEST)


def _about(result: Result, offers: pl.DataFrame) -> str:
    if offers.is_empty():
        advice = "wait for the pilot" if result.pilot_ends_on else "test before you launch"
        return (
            "The launch list is empty: no product is likely to pay at a round discount with "
            f"enough subscribers, unless they buy more than today. So {advice}."
        )
    start = "After the pilot, start" if result.pilot_ends_on else "Start"
    products = counted(offers["sku"].n_unique(), "product")
    if "launch_products" not in result.settings:
        return f"{start} with {products} whose offers pay in every case."
    gain, own = offers.select(pl.col("gain", "gain_without_extra_volume").sum()).row(0)
    return (
        f"{start} with {products}, each at one discount for everyone. That would gain "
        f"{result.amount(gain)} a week, or {money(own, like=gain)} if nobody buys more than today."
    )
