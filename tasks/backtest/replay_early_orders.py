"""Replay a past offer of early orders on the baskets that followed."""

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats
from ...model.simulation.replay import weekly
from ...model.simulation.till import stratified_draws
from ..demand.results import DemandTables, Members
from ..early_orders.results import EarlyOrders, NoticeValue
from ..history.results import Skus, Weeks
from ..ingest.results import Inputs
from ..output.previous import empty_table
from ..planning.frames import numbers
from ..store.steps import step
from .build_replay import build_replay, even_sample, replayed_lines, standard_error
from .results import Cash

_DRAWS = 5


@step("Replay early orders")
def replay_early_orders(
    early: EarlyOrders,
    notice: NoticeValue,
    past_demand: DemandTables,
    members: Members,
    inputs: Inputs,
    weeks: Weeks,
    skus: Skus,
    groups: dict[str, pl.Expr] | None = None,
) -> Cash:
    """Count what each of the `groups` of `early_order_offers` would have saved by ordering early.

    The first four arguments are as of the origin, and the others as of today.
    """
    store, offers, plan = inputs.store, early.offers.read(), early.plan.read().row(0, named=True)
    groups = groups or {"offered": pl.col("is_offered"), "everyone": pl.lit(True)}
    assert past_demand.shelves
    valued = past_demand.shelves.read().join(notice.unit_worth.read("sku"), on="sku")
    worth = valued.select("sku", gain="step_saving").filter(pl.col("gain") > 0)
    sample, columns = even_sample(worth, valued), empty_table("backtest_early_orders").schema
    if sample.is_empty() or offers.is_empty():
        return Cash(store, store.write("backtest_early_orders", pl.DataFrame(schema=columns)))
    scale = numbers(worth, "gain").sum() / numbers(worth.join(sample, on="sku"), "gain").sum()
    assortment, days = past_demand.assortment().only(sample), plan["notice_days"]
    origin = store.weeks - (store.as_of - members.store.as_of).days // 7
    orders = store.query(
        "backtest/replayed_orders", inputs.sales, days=days, smallest=plan["smallest_basket"]
    ).join(offers.select("customer_id").with_row_index("customer"), on="customer_id")
    lines = replayed_lines(store.at("early-orders"), assortment.skus, members, inputs).join(
        orders, on=["customer_id", "day"], how="left", maintain_order="left"
    )
    replay, _ = build_replay(assortment.skus, valued, lines, weeks, skus, origin)
    may_move = lines.select(pl.col("customer").is_not_null() & (pl.col("needs_days") < days))
    may_move, buyer = may_move.to_series().to_numpy(), lines["customer"].fill_null(0).to_numpy()
    prices = assortment.terms.of(np.arange(assortment.skus.height)[:, None])

    def cost(moves: Flags) -> Floats:
        known = replay.is_known | (may_move & moves[buyer])
        return weekly(prices.cost_of(*replay.run(known)).sum(axis=0))

    share, replayed_weeks = plan["moved_share"], store.weeks - origin
    takers = stratified_draws(offers.height, int(replay.supply.is_stocked.sum()), _DRAWS) < share
    as_it_was = cost(np.zeros(offers.height, dtype=bool))
    orders, rows = orders.filter(pl.col("day") >= 7 * origin), []
    for name, belongs in groups.items():
        is_in = offers.with_columns(is_in=belongs)["is_in"].to_numpy()
        if not is_in.any():
            continue
        saving = scale * (as_it_was - np.mean([cost(each & is_in) for each in takers], axis=0))
        theirs = orders.filter(is_in[orders["customer"].to_numpy()])
        late = theirs.remove("is_early")["customer"].to_numpy()
        moved = takers[:, late].sum(axis=1).mean() / replayed_weeks
        rewards = (plan["reward"] or 0) * (moved + theirs["is_early"].sum() / replayed_weeks)
        expected = (
            share * is_in * numbers(offers, "orders_a_week") * (1 - numbers(offers, "early_share"))
        )
        rows.append(
            {
                "kind": "full",
                "customers": name,
                "planned_on": members.store.as_of,
                "weeks": replayed_weeks,
                "moved_share": share,
                "promised_orders": expected.sum(),
                "orders_moved": moved,
                "promised_saving": expected @ numbers(offers, "saving_per_order"),
                "replayed_saving": saving.mean(),
                "saving_error": standard_error(saving[None])[0],
                "reward_cost": rewards,
                "replayed_gain": saving.mean() - rewards,
            }
        )
    return Cash(store, store.write("backtest_early_orders", pl.DataFrame(rows, schema=columns)))
