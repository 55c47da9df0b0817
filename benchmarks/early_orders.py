"""Promised against replayed savings of early orders on the demo's fresh goods, at a margin of 30%.

python early_orders.py [ORIGIN_WEEK[,every=2][,no-calendar]...]
"""

import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from cash import FIRST_WEEK, fresh_goods

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.backtest.replay_early_orders import replay_early_orders
from subplan.tasks.output.previous import previous_table
from subplan.tasks.settings import Settings

WORTH = pl.col("saving_per_order")
GROUPS = {
    "offered": pl.col("is_offered"),
    "everyone": pl.lit(True),
    "top third": WORTH.rank() > 2 / 3 * pl.len(),
    "bottom third": WORTH.rank() <= 1 / 3 * pl.len(),
}


class WithThirds(DirectRunner):
    def __call__(self, function, *args, **kwargs):  # noqa: ANN001, ANN002, ANN003, ANN204
        more = {"groups": GROUPS} if function is replay_early_orders else {}
        return super().__call__(function, *args, **kwargs | more)


def replayed(folder: Path, case: str) -> pl.DataFrame:
    origin, *options = case.split(",")
    values = fresh_goods(folder) | {
        "early_order_reward": 0.5,
        "launch_products": 0,
        "min_gain": 1e6,
    }
    values["categories"] = {n: each | {"margin": 0.3} for n, each in values["categories"].items()}
    values |= {"order_every_days": 2} if "every=2" in options else {}
    values |= {"promotions": None} if "no-calendar" in options else {}
    settings = Settings.model_validate(values)
    backtest_forecasts(WithThirds(), settings, FIRST_WEEK + timedelta(weeks=int(origin) + 13), 13)
    return previous_table(settings, "backtest_early_orders").select(
        pl.lit(case).alias("case"),
        pl.exclude("kind", "planned_on", "weeks", "moved_share"),
        promised_share=pl.col("promised_saving") / pl.col("replayed_saving"),
    )


if __name__ == "__main__":
    pl.Config(tbl_cols=-1, tbl_width_chars=200, float_precision=2, tbl_formatting="MARKDOWN")
    for case in sys.argv[1:] or ["39", "26", "39,every=2", "39,no-calendar"]:
        with TemporaryDirectory() as folder:
            print(replayed(Path(folder), case), flush=True)
