"""Promised against replayed money on the demo's fresh goods: `python cash.py [ORIGIN_WEEK...]`."""

import sys
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.backtest.policies import PLAN, totals_by_policy
from subplan.tasks.output.previous import previous_table
from subplan.tasks.reading.demo import demo_settings
from subplan.tasks.settings import Settings

FIRST_WEEK = date(2017, 1, 2)


def fresh_goods(folder: Path) -> dict[str, Any]:
    """Return the demo's settings for goods that keep for a week or less, without extra volume."""
    values = demo_settings(folder) | {"out": folder / "cash.duckdb", "extra_volume_share": 0}
    keeping = [name for name, each in values["categories"].items() if each["shelf_life_days"] > 7]
    return values | {"exclude_categories": values["exclude_categories"] + keeping}


def replayed(folder: Path, origin: int, order_every: int, calendar: bool) -> pl.DataFrame:
    values = fresh_goods(folder) | {"order_every_days": order_every}
    values |= {} if calendar else {"promotions": None}
    settings = Settings.model_validate(values)
    backtest_forecasts(DirectRunner(), settings, FIRST_WEEK + timedelta(weeks=origin + 13), 13)
    return totals_by_policy(previous_table(settings, "backtest_cash"))


def main(origins: list[int]) -> None:
    print("| Origin | Every | Calendar | Saving promised | Replayed | Plan earns | Best flat |")
    for origin, order_every, calendar in product(origins, (1, 3), (True, False)):
        with TemporaryDirectory() as folder:
            cash = replayed(Path(folder), origin, order_every, calendar)
        plan = cash.filter(policy=PLAN).row(0, named=True)
        flats = cash.filter(pl.col("policy").str.starts_with("flat"))
        best = flats.sort("replayed_gain").row(-1, named=True)
        print(
            f"| {plan['planned_on']} | {order_every} | {'yes' if calendar else 'no'} "
            f"| {plan['promised_saving']:.1f} "
            f"| {plan['replayed_saving']:.1f} ± {plan['saving_error']:.1f} "
            f"| {plan['replayed_gain']:.1f} "
            f"| {best['replayed_gain']:.1f} ± {best['error_against_plan']:.1f} "
            f"({best['policy']}) |",
            flush=True,
        )


if __name__ == "__main__":
    main([int(week) for week in sys.argv[1:]] or [26, 39])
