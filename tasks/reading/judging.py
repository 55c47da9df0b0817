"""A column that may change demand, price or identity is applied, or named in a warning."""

import re

import polars as pl

from .clues import Clues
from .customer_clues import judge_customers
from .demand_clues import judge_demand
from .price_clues import judge_prices

_NIGHT_HOURS = 6


def judge_orders(clues: Clues) -> None:
    if not clues.rows:
        return
    judge_demand(clues)
    judge_prices(clues)
    judge_customers(clues)
    if "timezone" not in clues.settings.model_fields_set:
        _time_zone(clues)


def _time_zone(clues: Clues) -> None:
    """Offsets from UTC get their warning where the dates are read."""
    remedy = "Set `timezone` to the shop's own, such as America/New_York."
    for column in clues.unused(r"time ?zone|zeitzone|fuseau|zona horaria|fuso|tijdzone|^tz$"):
        if not column.fits("(etc )?(utc|gmt)|z").sum():
            clues.doubt(column, "it names a time zone, but days are counted in UTC.", remedy)
    stamps = clues["ordered_at"]
    in_utc = r"(?i)(z|utc|gmt|\+00(:?00)?)$" if not stamps.says(r"\b(utc|gmt)$") else ""
    if not re.search(in_utc, next(iter(stamps.text.drop_nulls().head(1)), "")):
        return
    clocks = stamps.values.str.extract(r"[ T](\d\d:\d\d)").drop_nulls()
    hours = clocks.filter(clocks != "00:00").str.head(2).cast(pl.Int32)
    if len(hours) < 30:
        return
    shares = [((hours + 24 - start) % 24 < _NIGHT_HOURS).sum() / len(hours) for start in range(24)]
    if shares[0] >= 0.15 and min(shares) <= shares[0] / 4:
        finding = (
            f"{shares[0]:.0%} of the orders fall between midnight and {_NIGHT_HOURS}:00 UTC, so "
            "the shop is probably elsewhere, but days are counted in UTC."
        )
        clues.doubt(stamps, finding, remedy)
