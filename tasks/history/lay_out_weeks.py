"""Which weeks count, and in which of them each customer was a customer."""

import numpy as np
import polars as pl

from ...sql import WEEKS_PER_BLOCK
from ..errors import InputError
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.steps import run_warnings, step
from .results import SalesTables, Weeks

# Open weeks before an origin. A week counts towards a habit once for each window that holds it.
_HABIT_WINDOWS = {"recent": 6, "quarter": 13, "half_year": 26, "past": WEEKS_PER_BLOCK}
_LAPSED_AFTER_WEEKS = 8


@step("Lay out the weeks")
def lay_out_weeks(sales: SalesTables, model: Model) -> Weeks:
    """Find the weeks in which the shop was open, and those in which each customer shopped."""
    store = sales.store
    weeks = store.query("history/shop_weeks", sales.weekly)
    days, daily_units = store.query("history/shop_days", sales.daily), np.zeros((weeks.height, 7))
    daily_units[-1 - days["age"].to_numpy(), days["day"].to_numpy()] = days["units"]
    open_share = model.open_shares(numbers(weeks, "purchases"), daily_units)
    weeks = weeks.with_columns(is_open=open_share > 0, open_share=open_share)
    closed = weeks.filter(~pl.col("is_open"))["week_start"].cast(str).to_list()
    if weeks.height - len(closed) < model.least_open_weeks:
        raise InputError(
            f"Only {weeks.height - len(closed)} of the {weeks.height} weeks before {store.as_of} "
            f"have a normal number of orders, and {model.least_open_weeks} are needed. Check that "
            "the export is complete, or export a longer history."
        )
    shown = ", ".join(closed[-6:]) + (" and earlier" if len(closed) > 6 else "")
    message = (
        f"Left out {len(closed)} week(s) with almost no orders on two days or more, as closed "
        f"or missing: {shown}."
    )
    return Weeks(
        store,
        calendar=store.write("calendar", weeks),
        origins=store.write("origins", _origins(weeks)),
        shoppers=store.build("history/shoppers", sales.visits),
        warnings=run_warnings("calendar", [message] if closed else []),
    )


def _origins(calendar: pl.DataFrame) -> pl.DataFrame:
    """Now, and two earlier points from which the weeks that followed are known."""
    ages = np.sort(calendar.filter("is_open")["age"].to_numpy())
    bits = [1 << int(age) for age in ages[ages < WEEKS_PER_BLOCK]]
    horizon = int(np.clip(len(bits) // 5, 2, 8))
    rows = []
    for origin in range(3):
        before = bits[origin * horizon :]
        windows = {name: sum(before[:weeks]) for name, weeks in _HABIT_WINDOWS.items()}
        rows.append(
            {
                "origin": origin,
                **windows,
                "least_weight": max(len(windows) * windows["recent"].bit_count(), 1),
                "still_shopping": sum(before[:_LAPSED_AFTER_WEEKS]),
                "outcome": sum(bits[max(origin - 1, 0) * horizon : origin * horizon]),
            }
        )
    return pl.DataFrame(rows)
