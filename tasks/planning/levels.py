"""Other service levels beside the plan's own, from `service_levels` and the planned SKUs."""

import polars as pl

_DEMAND, _LOST, _WASTE = (pl.col(f"{name}_units") for name in ("demand", "lost", "waste"))
AVAILABILITY = (1 - _LOST / _DEMAND).fill_nan(1).clip(0, 1).alias("availability")
WASTE_SHARE = (_WASTE / (_DEMAND - _LOST + _WASTE)).fill_nan(0).clip(0, 1).alias("waste_share")
# What a missing item may cost beyond its margin, before a level with more of them stops paying.
_BREAK_EVEN = (
    pl.when(pl.col("more_lost") > 1e-9, pl.col("change") > 0)
    .then(pl.col("change") / pl.col("more_lost"))
    .alias("break_even")
)
_LEAST_GAIN = 0.005  # a week; less rounds to nothing


def against_the_plan(levels: pl.DataFrame, planned: pl.DataFrame, own: float) -> pl.DataFrame:
    """Add the `change` in weekly profit, and in missing items as `more_lost`.

    `own` is the shop's level. It stands in for the paper's model, which has no lost units by SKU.
    """
    now = planned.group_by("category").agg(
        now=pl.col("expected_profit").sum(), lost_now=pl.when(_LOST.count() > 0).then(_LOST.sum())
    )
    at_own = _LOST.filter(pl.col("service_level") == own).first().over("category")
    return (
        levels.join(now, on="category", nulls_equal=True)
        .with_columns(
            change=pl.col("profit") - pl.col("now"),
            more_lost=_LOST - pl.col("lost_now").fill_null(at_own),
        )
        .with_columns(_BREAK_EVEN)
    )


def levels_of_the_shop(levels: pl.DataFrame) -> pl.DataFrame:
    """One row per service level, if all products had it."""
    sums = pl.col("profit", "change", "waste_cost", "more_lost"), _DEMAND, _LOST, _WASTE
    shop = levels.group_by("service_level").agg(each.sum() for each in sums)
    return shop.with_columns(AVAILABILITY, WASTE_SHARE, _BREAK_EVEN).sort("service_level")


def best_by_category(levels: pl.DataFrame) -> pl.DataFrame:
    """The categories that would gain by another level, at their best one."""
    best = levels.sort("change", "service_level", descending=True).unique("category", keep="first")
    return best.filter(pl.col("change") >= _LEAST_GAIN).sort(-pl.col("change"), "category")
