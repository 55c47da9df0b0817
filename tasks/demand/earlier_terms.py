"""The terms on which each SKU was stocked until now, since a waste record belongs to those."""

from datetime import date

import polars as pl

from ..ingest.results import Inputs
from ..output.paths import without_scenario
from ..output.previous import previous_table
from ..settings import Settings

# A shop changes these. A new shelf life, or a figure in place of an assumed one, only corrects
# what subplan was told, and the record was written on the true one.
_CHOSEN = {
    "service_level": pl.lit(True),
    "order_every_days": ~pl.col("order_every_assumed"),
    "lead_time_days": ~pl.col("lead_time_assumed"),
    "case_size": pl.col("case_size") > 1,
    "shelf_life_days": pl.lit(False),
}
_TERMS = list(_CHOSEN)


def earlier_terms(planned: pl.DataFrame, inputs: Inputs, settings: Settings) -> pl.DataFrame:
    """Return `shelf_history`, and the last plan's terms as holding until today.

    A scenario goes by the nightly plan's, and all that it changes counts as changed.
    """
    nightly = settings.model_copy(update={"out": without_scenario(settings.out)})
    past, last = (previous_table(nightly, name) for name in ("shelf_history", "sku_plan"))
    past = inputs.under_current_skus(past, "until").filter(pl.col("until") > inputs.store.first_day)
    last = inputs.under_current_skus(last.drop_nulls("lost_units"))
    last = pl.concat([last, planned.join(last, on="sku", how="anti")], how="diagonal_relaxed")
    if nightly.out == settings.out:
        last = last.with_columns(pl.when(chosen).then(name) for name, chosen in _CHOSEN.items())
    else:
        past = past.join(last.select("sku", *_TERMS), on="sku", suffix="_last").with_columns(
            pl.col(name).fill_null(pl.col(f"{name}_last")) for name in _TERMS
        )
    as_of = inputs.store.as_of
    last = last.join(past.filter(pl.col("until") >= as_of), on="sku", how="anti")
    rows = (each.select("sku", "until", *_TERMS) for each in (past, last.with_columns(until=as_of)))
    return pl.concat(rows, how="vertical_relaxed").sort("sku", "until")


def as_recorded(skus: pl.DataFrame, earlier: pl.DataFrame, layout: pl.DataFrame) -> pl.DataFrame:
    """Give the SKUs their mean terms over the days of their waste record."""
    first, last = pl.col("waste_recorded_from"), pl.col("waste_recorded_until")
    periods = layout.group_by("sku").agg(first.max(), last.max()).drop_nulls()
    start = pl.max_horizontal(pl.col("until").shift().over("sku"), first)
    days = (pl.min_horizontal("until", last + pl.duration(days=1)) - start).dt.total_days()
    means = (
        earlier.join(periods, on="sku", maintain_order="left")
        .with_columns(days=days)
        .filter(pl.col("days") > 0)
        .join(skus.select("sku", *_TERMS), on="sku", suffix="_now", maintain_order="left")
        .group_by("sku")
        .agg(pl.coalesce(name, f"{name}_now").dot("days") / pl.sum("days") for name in _TERMS)
        .with_columns(pl.col(_TERMS).round(9))
        .with_columns(pl.col("order_every_days", "lead_time_days").round().cast(pl.Int64))
    )
    return skus.update(means, on="sku")


def changed_terms(earlier: pl.DataFrame, skus: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Return the rows of `shelf_history`: today's only where a SKU's terms have changed."""
    differs = pl.any_horizontal(pl.col(name) != pl.col(f"{name}_now") for name in _TERMS)
    rows = earlier.join(skus.select("sku", *_TERMS), "sku", "left", suffix="_now")
    return rows.filter((pl.col("until") != as_of) | differs).sort("sku", "until")
