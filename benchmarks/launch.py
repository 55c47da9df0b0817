"""The launch list's promise against its replay, on the demo's fresh goods.

python launch.py [ORIGIN_WEEK...]
"""

import sys
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from cash import FIRST_WEEK, fresh_goods

from subplan.flows.running.direct import DirectRunner
from subplan.flows.running.schedule import scheduled
from subplan.flows.stages import estimate_demand, load_inputs, settle_offers, summarise_history
from subplan.model.offers.worth import Offers
from subplan.tasks.backtest.holdout import backtest_models
from subplan.tasks.backtest.policies import NO_OFFERS, PLAN, totals_by_policy
from subplan.tasks.backtest.replay_offers import replay_policies
from subplan.tasks.demand.results import Members
from subplan.tasks.offers.launch_list import open_offers
from subplan.tasks.offers.optimal_discount import optimal_discount
from subplan.tasks.offers.plans import LAUNCH_LIST
from subplan.tasks.planning.assortment import Assortment
from subplan.tasks.settings import Settings

WEEKS = 13


class Case(NamedTuple):
    """A past plan, and the other arguments of `replay_policies`."""

    has_column: bool
    assortment: Assortment
    policies: dict[str, Offers]
    shop: tuple[Any, ...]


def cases(values: dict[str, Any], origin: int, folder: Path) -> Iterator[Case]:
    """Plan with and without the discount column. The replayed shop always knows its price cuts."""
    planned_on = FIRST_WEEK + timedelta(weeks=origin)
    folder.mkdir()
    columns = {name: each for name, each in values["columns"].items() if each != "retail_disc"}
    without = {"columns": columns, "ignore_columns": [*values["ignore_columns"], "retail_disc"]}
    with scheduled(DirectRunner()) as run:
        now = backtest_models(Settings.model_validate(values), WEEKS)[1]
        today = planned_on + timedelta(weeks=WEEKS)
        shop = load_inputs(run, now, today, folder / "present", publishes=False)
        history = summarise_history(run, shop, now, publishes=False)
        for name, changes in {"with": {}, "without": without}.items():
            then = backtest_models(Settings.model_validate(values | changes), WEEKS)[0]
            past_shop = load_inputs(run, then, planned_on, folder / name, publishes=False)
            past = summarise_history(run, past_shop, then, publishes=False)
            estimates = estimate_demand(run, past_shop, past, then)
            demand, assortment = estimates.demand, estimates.demand.assortment()
            optimal = run.each(optimal_discount, demand, past.skus, past_shop.previous, then)
            offers = settle_offers(run, past_shop, past, demand, optimal, then)
            best_sellers = assortment.skus.top_k(20, by="weekly_buyers")["sku"].implode()
            is_best_seller = assortment.segments["sku"].is_in(best_sellers).to_numpy()
            menu = then.menu(assortment.demand.buy_probability)
            flat = open_offers(menu, 0.05 * is_best_seller)
            policies = {
                PLAN: assortment.offers(offers.valued.offers.read()),
                LAUNCH_LIST: assortment.offers(offers.launch.offers.read()),
                "best sellers at 5%": flat.where(is_best_seller),
            }
            members = [each for each in run.results() if isinstance(each, Members)][-1]
            shelves = demand.shelves and demand.shelves.read()
            replayed = members, shop.inputs, history.weeks, history.described, shelves
            yield Case(not changes, assortment, policies, replayed)


def replayed(case: Case) -> pl.DataFrame:
    assortment, policies = case.assortment, case.policies
    products = {
        name: np.count_nonzero(assortment.sum_segments(each.made))
        for name, each in policies.items()
    }
    cash = totals_by_policy(replay_policies(assortment, policies, *case.shop))
    return cash.remove(policy=NO_OFFERS).select(
        "planned_on",
        "policy",
        has_column=case.has_column,
        products=pl.col("policy").replace_strict(products),
        promised="promised_gain",
        earned="replayed_gain",
        error="gain_error",
    )


def main(origins: list[int]) -> None:
    results = []
    pl.Config(tbl_rows=-1, float_precision=1, tbl_formatting="MARKDOWN")
    with TemporaryDirectory() as scratch:
        values = fresh_goods(Path(scratch))
        for origin in origins:
            for case in cases(values, origin, Path(scratch) / str(origin)):
                results.append(replayed(case))
    print(rows := pl.concat(results))
    sums = pl.col("products", "promised", "earned").sum()  # Errors of overlaps do not add.
    print(rows.group_by("has_column", "policy", maintain_order=True).agg(sums))


if __name__ == "__main__":
    main([int(week) for week in sys.argv[1:]] or [26, 30, 35, 39])
