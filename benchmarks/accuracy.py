"""Accuracy: `python accuracy.py [shelf] [peer]`.

`shelf` checks the planner's shelf against a stockroom that shares none of its code. `peer` scores
a gradient-boosted quantile model on the weeks of `subplan demo --backtest`.
"""

import sys
from datetime import timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from demo_job import plan_demo

from subplan.model.arrays import Floats, ratio
from subplan.model.demand.forecast import pinball_loss
from subplan.tasks.backtest.scores import normal_rule
from subplan.tasks.output.previous import open_result
from subplan.tasks.reading.demo import AS_OF

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from stockrooms import compared

WEEKS, HELD_OUT, LEVEL = 52, 13, 0.97


def shelf() -> None:
    rhythms = (1, 0), (1, 1), (2, 1), (3, 1), (3, 3), (7, 0), (7, 2)
    cases = [
        compared(purchases, life, *rhythm)
        for purchases, life, rhythm in product((2, 6, 25, 150), (2, 4, 7, 14, 28, 60), rhythms)
        if life >= rhythm[0]
    ]
    waste, saving = np.swapaxes(cases, 0, 1)
    matters = waste[:, 1] >= 0.02
    print(f"{len(cases)} cases, {matters.sum()} of which waste 2% of demand or more. In those:")
    for name, (planned, simulated) in ("Waste", waste.T), ("Saving", saving.T):
        errors = planned[matters] / simulated[matters] - 1
        low, median, high = np.quantile(errors, [0.05, 0.5, 0.95])
        print(
            f"  {name}: median error {median:+.1%}, nine in ten from {low:+.1%} to {high:+.1%}, "
            f"at worst {errors[abs(errors).argmax()]:+.1%}. In the other cases, at most "
            f"{abs(planned - simulated)[~matters].max():.2%} of demand"
        )


def peer() -> None:
    import lightgbm

    units, buyers, kinds = _demo_weeks()

    def features(week: int) -> Floats:
        past, regular = units[:, :week], 1 - kinds[:, :week].max(axis=2)
        columns = [past[:, -1], past[:, -2], past[:, -4:].mean(axis=1), past[:, -13:].mean(axis=1)]
        columns += [each(past, axis=1) for each in (np.mean, np.std, np.median, np.max)]
        columns.append(buyers[:, :week].mean(axis=1))
        for on in regular, *np.moveaxis(kinds[:, :week], 2, 0):
            columns.append(ratio((past * on).sum(axis=1), on.sum(axis=1), np.nan))
        return np.column_stack([*columns, kinds[:, week], kinds[:, week - 1]])

    options = {"objective": "quantile", "alpha": LEVEL, "learning_rate": 0.05, "num_leaves": 15}
    options |= {"min_data_in_leaf": 50, "verbose": -1, "num_threads": 1}
    stocks, normal, first = [], [], WEEKS - HELD_OUT
    for week in range(first, WEEKS):
        rows = np.vstack([features(each) for each in range(6, week)])
        fitted = lightgbm.train(options, lightgbm.Dataset(rows, units[:, 6:week].T.ravel()), 300)
        stocks.append(np.round(fitted.predict(features(week))))
        normal.append(normal_rule(units[:, :week], np.array(LEVEL)))
    actual = units[:, first:].T
    loss, base = (pinball_loss(np.array(each), actual, LEVEL).mean() for each in (stocks, normal))
    print(
        f"LightGBM with the calendar, {len(units)} SKUs: {np.mean(actual <= stocks):.1%} of weeks "
        f"covered, pinball loss {loss:.3f}, {loss / base:.3f} × the normal rule"
    )


def _demo_weeks() -> tuple[Floats, Floats, Floats]:
    """Units, buyers and kinds of promotion by SKU and week, for the SKUs of the backtest."""
    with TemporaryDirectory() as folder:
        with open_result(plan_demo(Path(folder) / "demo.duckdb")) as out:
            sold, skus = out.table("weekly_demand").pl(), out.table("sku_plan").pl()
        listed = pl.read_parquet(Path(folder) / "complete_journey_promotions.parquet")
    week = (pl.col("week_start") - (AS_OF - timedelta(weeks=WEEKS))).dt.total_days() // 7
    sold = sold.join(skus.filter(pl.col("status") != "excluded"), on="sku", how="semi")
    early = sold.filter(week < WEEKS - HELD_OUT).group_by("sku").agg(pl.col("buyers").sum())
    rows = early.filter(pl.col("buyers") >= 5 * (WEEKS - HELD_OUT)).sort("sku").select("sku")

    def grid(cells: pl.DataFrame, value: pl.Expr) -> Floats:
        cells = cells.filter(week >= 0).join(rows.with_row_index("row"), on="sku")
        row, column, values = cells.with_columns(week=week, value=value)["row", "week", "value"]
        found = np.zeros((rows.height, WEEKS))
        found[row, column] = values
        return found

    weeks = listed.rename({"starts_on": "week_start"}).sort("kind").partition_by("kind")
    kinds = np.stack([grid(each, pl.lit(1)) for each in weeks], axis=2)
    return grid(sold, pl.col("units")), grid(sold, pl.col("buyers")), kinds


if __name__ == "__main__":
    for name in sys.argv[1:] or ["shelf", "peer"]:
        {"shelf": shelf, "peer": peer}[name]()
