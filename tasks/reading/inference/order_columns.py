"""A column that may change demand, price or identity is applied, or named in a warning."""

import re

import polars as pl

from ..orders.consent import infer_consent, infer_marketplace
from ..orders.picking import infer_picking
from .column_sample import ColumnSample
from .customers import infer_customers
from .demand import infer_demand
from .price_levels import infer_variants
from .prices import infer_prices

_NIGHT_HOURS = 6


def infer_order_columns(sample: ColumnSample) -> None:
    """Look through an order file's unmapped columns for any that change its meaning."""
    if not sample.rows:
        return
    infer_consent(sample)
    infer_picking(sample)
    infer_variants(sample)
    infer_demand(sample)
    infer_prices(sample)
    infer_customers(sample)
    infer_marketplace(sample)
    if "timezone" not in sample.settings.model_fields_set:
        _time_zone(sample)


def _time_zone(sample: ColumnSample) -> None:
    """Offsets from UTC get their warning where the dates are read."""
    remedy = "Set `timezone` to the shop's own, such as America/New_York."
    for column in sample.unused(r"time ?zone|zeitzone|fuseau|zona horaria|fuso|tijdzone|^tz$"):
        if not column.fits("(etc )?(utc|gmt)|z").sum():
            sample.doubt(column, "it names a time zone, but days are counted in UTC.", remedy)
    stamps = sample["ordered_at"]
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
        sample.doubt(stamps, finding, remedy)
