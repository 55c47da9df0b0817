"""What a pilot and a launch recover of a generated shop's behaviour: `python benchmarks/pilot.py`.

All of it is simulated. The shops and draws are those of the tests, over many more seeds.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "tasks"))

from feedback import draws
from feedback.launched_shop import error, launch
from feedback.live_shop import CATEGORIES, KEEN, WARY, LiveShop, Truth
from support import query

SHOPS = {"keen": KEEN, "wary": WARY}
CUSTOMERS = 10_000
TARGET = 0.9


def intervals(seeds: int) -> None:
    print(f"The model's functions, {seeds:,} seeds each")
    for name, truth in SHOPS.items():
        covered = pl.DataFrame(
            draws.take_up_coverage(truth, seed)
            | {
                "extra volume": draws.covers(
                    draws.extra_volume(truth, seed), truth.extra_volume_share
                ),
                "churn": draws.covers(draws.churn(truth, seed), truth.monthly_churn),
            }
            for seed in range(seeds)
        )
        for figure, share in covered.mean().row(0, named=True).items():
            print(f"  {name}: the interval for {figure} covers {share:.1%}")


def trials(seeds: int) -> None:
    alarm, finds = draws.false_alarm, draws.finds_the_detectable_effect
    for label, draw in {
        "An effect is reported where there is none": alarm,
        "The same, with two outsized orders": partial(alarm, outsized=2),
        "The same, with 150 customers": partial(alarm, outsized=2, customers=150),
        "An effect of the detectable size is found": finds,
        "The same, over 48 weeks": partial(finds, weeks=48),
        "The same, with two outsized orders in 12 weeks": partial(finds, outsized=2),
        "The same, if they were not capped": partial(finds, outsized=2, cap=lambda each: each),
    }.items():
        print(f"  {label}: {sum(map(draw, range(seeds))) / seeds:.1%}", flush=True)


def one_pilot(truth: Truth, seed: int) -> list[dict[str, Any]]:
    """Through the whole job on order files, which runs at the start, half-way and at the end."""
    with tempfile.TemporaryDirectory() as folder:
        shop = LiveShop(Path(folder), truth, CUSTOMERS, seed=seed).pilot(runs=2)
        measured = query(shop.out, "from assumptions")
        by_segment = shop.extra_volume_share_by_segment()
        earned, best = shop.true_gains(shop.out)
        assumed, _ = shop.true_gains(shop.run(out=Path(folder) / "assumed.duckdb", responses=None))
    found = {row["category"] or row["name"]: row for row in measured.to_dicts()}
    checks = [
        ("discount exponent", found["discount_exponent"], truth.exponent),
        ("extra volume, own habit", found["extra_volume_share"], truth.extra_volume_share),
        ("extra volume, segment's habit", found["extra_volume_share"], by_segment),
        ("monthly churn", found["monthly_churn"], truth.monthly_churn),
    ]
    checks += [
        (f"popularity, {name}", found[name], each)
        for name, each in zip(CATEGORIES, truth.popularity, strict=True)
    ]
    rows = [
        {
            "figure": figure,
            "truth": true,
            "value": row["value"],
            "covered": row["source"] == "measured" and row["low"] <= true <= row["high"],
        }
        for figure, row, true in checks
    ]
    shares = {"gain after the pilot": earned / best, "gain on assumptions": assumed / best}
    return rows + [{"figure": name, "value": share} for name, share in shares.items()]


def whole_job(name: str, truth: Truth, seeds: int) -> bool:
    rows = pl.DataFrame([row for seed in range(seeds) for row in one_pilot(truth, seed)])
    value = pl.col("value")
    table = rows.group_by("figure", maintain_order=True).agg(
        pl.col("truth").mean(),
        mean=value.mean(),
        lowest=value.min(),
        highest=value.max(),
        covered=pl.col("covered").mean(),
    )
    print(f"\nThe whole job, {name}, {seeds} seeds. Gains are shares of the best plan's.")
    with pl.Config(tbl_hide_dataframe_shape=True, float_precision=3, tbl_rows=-1):
        print(table, flush=True)
    return table.filter(figure="gain after the pilot")["lowest"].item() >= TARGET


def launched() -> None:
    """Week after week, with skips, top-ups, pauses and churn."""
    for name, habits in {"alike": (0.18, 0.26), "varied": None}.items():
        with tempfile.TemporaryDirectory() as folder:
            shop, weeks, lists = launch(Path(folder), habits)
            kept = query(shop.out, "from customer_offer_history").height
        print(f"\nA launch, habits {name}: {lists.height:,} offers listed, {kept:,} in the history")
        for figure in "units", "joining", "gain":
            errors = error(weeks[1:], figure)
            print(f"  {figure} is off by {errors.min():+.1%} to {errors.max():+.1%}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000, help="for the model's functions")
    parser.add_argument("--shops", type=int, default=3, help="seeds for the whole job")
    options = parser.parse_args()
    if options.seeds:
        intervals(options.seeds)
        trials(options.seeds)
    if not options.shops:
        return 0
    launched()
    met = [whole_job(name, truth, options.shops) for name, truth in SHOPS.items()]
    print(f"The target of {TARGET:.0%} in every seed is {'met' if all(met) else 'missed'}.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
