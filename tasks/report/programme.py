"""The account of the subscriptions by month, for the finance director."""

from dataclasses import dataclass

import polars as pl

from ..decision.evidence import Row
from ..wording import WEEKS_A_YEAR, counted, whole
from .result import Result

_MOST_MONTHS = 12
_MOST_LOSING = 10


@dataclass(frozen=True)
class Programme:
    """`months` has the latest ones, and `total` all since the first."""

    months: list[Row]
    total: Row
    today: Row
    losing: list[Row]
    waste: Row | None
    saving_error: float | None
    earlier: int
    """The subscriptions of the week before the first promise, which it does not count."""

    @property
    def line(self) -> str:
        """The total in a sentence."""
        total = self.total
        chance = f" ± {whole(2 * self.saving_error)}" if self.saving_error else ""
        return (
            f"Account: in {counted(total['weeks'], 'week')}, discounts of "
            f"{whole(total['discount_cost'])}, a modelled saving of {whole(total['saving'])}"
            f"{chance} and a net gain of {whole(total['gain'] - total['running_cost'])}."
        )


def read_programme(result: Result) -> Programme | None:
    """Add up the account's tables. None for a shop that has had no subscriptions."""
    weeks = result.table("programme_weeks")
    if weeks.is_empty():
        return None
    start, counts = pl.col("week_start"), pl.col("^.*subscribers$")
    amounts = pl.col("^.*(discount_cost|gain)$", "saving", "promised_saving")
    running = result.settings.get("programme_cost", 0) / WEEKS_A_YEAR * start.n_unique()
    sums = (
        amounts.sum(),
        counts.filter(start == start.max()).sum(),
        running.alias("running_cost"),
        start.min().alias("first"),
        start.n_unique().alias("weeks"),
        pl.col("promised_gain").is_not_null().any().alias("is_promised"),
    )
    # A week belongs to the month that has most of its days.
    months = weeks.group_by(month=(start + pl.duration(days=3)).dt.truncate("1mo")).agg(sums)
    values = result.table("programme_values")
    losing = values.filter(pl.col("gain") < 0).sort("gain", "sku")
    today = values.select(pl.col("subscribers", "gain").sum(), losing=pl.lit(losing.height))
    # Waste comes by the case and by luck, so the replay's weeks differ widely.
    weekly = weeks.group_by(start).agg(pl.col("saving").sum()).sort(start)
    error = weekly.select(pl.col("saving").std() * pl.len().sqrt()).item()
    promised_from = start.filter(pl.col("promised_gain").is_not_null()).min()
    week_before = weeks.filter(start == promised_from - pl.duration(weeks=1))
    earlier = int(week_before["subscribers"].sum())
    return Programme(
        months.sort("month").tail(_MOST_MONTHS).to_dicts(),
        weeks.select(sums).row(0, named=True),
        today.row(0, named=True),
        losing.head(_MOST_LOSING).to_dicts(),
        next(iter(result.table("programme_waste").sort("until").tail(1).to_dicts()), None),
        error,
        earlier,
    )
