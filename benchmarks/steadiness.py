"""Plan 14 consecutive nights of the demo: how many offers change, and what keeping them costs."""

import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from demo_job import plan_demo

from subplan.tasks.output.previous import open_result
from subplan.tasks.reading.demo import AS_OF

NIGHTS, FRESH_NIGHTS = 14, 3
TONIGHT = """
    select
        (select count(*) from subscription_offers) as offers,
        (select count(*) from offer_changes) as changes,
        (select sum(gain) from subscription_offers) as gain,
        (select arg_max(keeping_cost, finished_at) from runs) as forgone,
        (
            select count(*) from subscription_offers
            where buy_probability * cadence_weeks not between 0.5 and 1
        ) as in_slack,
        (select list(distinct concat(sku, ' at ', discount)) from launch_offers) as listed
"""


def planned(out: Path, count: int, **changes: object) -> pl.DataFrame:
    nights = []
    # One night more, to give the first something to differ from.
    for days_back in range(count, -1, -1):
        plan_demo(out, AS_OF - timedelta(days=days_back), **changes)
        with open_result(out) as result:
            nights.append(result.sql(TONIGHT).pl())
    listed = pl.col("listed")
    return pl.concat(nights).with_columns(new=listed.list.set_difference(listed.shift()))[1:]


def main() -> int:
    with TemporaryDirectory() as folder:
        kept = planned(Path(folder) / "kept.duckdb", NIGHTS)
        fresh = planned(Path(folder) / "fresh.duckdb", FRESH_NIGHTS, change_threshold=0)
    for label, nights in {"Default": kept, "change_threshold = 0": fresh}.items():
        changed = nights["changes"] / nights["offers"]
        print(
            f"{label}: {changed.mean():.2%} of offers change a night, at most {changed.max():.2%}"
        )
        new, listed = (nights[name].list.len().mean() for name in ("new", "listed"))
        print(f"  {new:.1f} of {listed:.1f} products are new to the launch list, or on new terms")
    cost = kept["forgone"].sum() / (kept["gain"] + kept["forgone"]).sum()
    print(f"Keeping offers forgoes {cost:.2%} of the best gain on each night's menu")
    more = kept["gain"].tail(FRESH_NIGHTS).sum() / fresh["gain"].sum() - 1
    print(f"Gain against planning afresh: {more:+.2%}")
    in_slack = kept["in_slack"].sum() / kept["offers"].sum()
    print(f"Offers whose cadence fits only with the slack: {in_slack:.1%}")
    return int(kept["changes"].sum() >= 0.02 * kept["offers"].sum() or cost >= 0.02)


if __name__ == "__main__":
    sys.exit(main())
