"""The waste file as units a week on each shelf, and the shelves and days that it covers."""

from datetime import date, timedelta

import polars as pl

from ..store.tables import Store

_LEAST_DAYS, _MOST_DAYS = 14, 182


def with_recorded_waste(
    shelves: pl.DataFrame, planned: pl.DataFrame, waste: pl.DataFrame, store: Store
) -> tuple[pl.DataFrame, list[str]]:
    """Add each shelf's recorded waste, and return warnings about the record too.

    A SKU without rows wasted nothing, provided that the file has rows for its category and its
    warehouse. Otherwise its waste is unknown, and its `recorded_weeks` are 0.
    """
    first, last = _period(waste["wasted_on"], store)
    warnings = []
    if waste.height and (last - first).days + 1 < _LEAST_DAYS:
        warnings.append(
            f"The waste file is not used: it covers under {_LEAST_DAYS} days between "
            f"{store.first_day} and {store.as_of}. Waste is modelled."
        )
        waste = waste.clear()
    launch = pl.lit(store.as_of) - pl.duration(weeks=pl.col("present").bitwise_count_ones())
    skus = planned.select("sku", "category", start=pl.max_horizontal(launch, first))
    place = pl.col("warehouse").str.to_lowercase()
    shelves = shelves.join(skus, on="sku").with_columns(place=place)
    rows = (
        waste.join(skus, on="sku")
        .filter(pl.col("wasted_on") >= pl.col("start"))
        .with_columns(place=place)
    )
    is_known = pl.col("place").is_in(shelves["place"].drop_nulls().implode()).fill_null(False)
    strange = rows.filter(~is_known)["warehouse"].drop_nulls().unique().sort()
    if len(strange) and shelves["place"].count():
        warnings.append(
            f"{len(strange):,} warehouse(s) in the waste file match no order, such as "
            f"{strange[0]!r}. Their waste is shared among each SKU's warehouses."
        )

    def total(of: pl.DataFrame, name: str, *key: str) -> pl.DataFrame:
        return of.group_by(key).agg(pl.col("quantity").sort().sum().alias(name))

    start, weeks = pl.col("start"), pl.col("recorded_weeks")
    days = (pl.lit(last) - start).dt.total_days() + 1
    is_covered = (days >= _LEAST_DAYS) & pl.col("category").is_in(
        rows["category"].unique().implode(), nulls_equal=True
    )
    if rows.filter(~is_known).is_empty():
        is_covered &= pl.col("place").is_in(rows["place"].unique().implode()).fill_null(False)
    unplaced = rows.join(shelves, on=["sku", "place"], how="anti")
    shelves = (
        shelves.join(total(rows, "own", "sku", "place"), on=["sku", "place"], how="left")
        .join(total(unplaced, "unplaced", "sku"), on="sku", how="left")
        .with_columns(recorded_weeks=pl.when(is_covered).then(days / 7).otherwise(0.0))
        .with_columns(
            recorded_waste_units=pl.when(weeks > 0).then(pl.col("own").fill_null(0) / weeks),
            unplaced_waste_units=pl.when(weeks > 0).then(pl.col("unplaced").fill_null(0) / weeks),
            waste_recorded_from=pl.when(weeks > 0).then(start),
            waste_recorded_until=pl.when(weeks > 0).then(last),
        )
    )
    silent = shelves.filter(weeks > 0).join(rows, on="sku", how="anti")["sku"].n_unique()
    if silent > (listed := rows["sku"].n_unique()):
        warnings.append(
            f"The waste file has rows for {listed:,} planned SKUs from {first} to {last}. "
            f"{silent:,} others in their categories have none, and count as having wasted nothing. "
            "If that is wrong, export all of each category's write-offs."
        )
    return shelves, warnings


def _period(days: pl.Series, store: Store) -> tuple[date, date]:
    """Return the first and the last day that count: the file's latest 26 weeks in the window.

    In a file that is written up once a week, the first entry stands for the week before it.
    """
    days = days.unique().sort()
    if len(days) < 2:
        return store.as_of, store.as_of
    usual_gap = days.diff().drop_nulls().sort()[(len(days) - 2) // 2]
    earliest = days[0] - usual_gap + timedelta(days=1)
    return max(earliest, days[-1] - timedelta(days=_MOST_DAYS - 1), store.first_day), days[-1]
