"""Replay a past plan on the real orders that followed, beside no offers and flat discounts."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats, ratio, sum_by
from ...model.offers.worth import Offers, evaluate
from ...model.simulation.till import Till
from ..demand.results import DemandTables, Members
from ..history.arrays import is_open
from ..history.results import Skus, Weeks
from ..ingest.results import Inputs
from ..offers.plans import LAUNCH_LIST
from ..offers.results import LaunchOffers, ValuedOffers
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..store.catalogue import declared_columns
from ..store.steps import step
from .build_replay import build_replay, even_sample, replayed_lines, standard_error
from .policies import FLAT_DISCOUNTS, NO_OFFERS, PLAN, flat_policy
from .results import Cash


@step("Replay the offers")
def replay_offers(
    past_demand: DemandTables,
    members: Members,
    valued: ValuedOffers,
    launch: LaunchOffers,
    inputs: Inputs,
    weeks: Weeks,
    skus: Skus,
) -> Cash:
    """Count what the past plan and its rivals would have earned in the held-out weeks.

    `past_demand`, `members`, `valued` and `launch` are as of the origin, the others as of today.
    """
    store, offers, listed = inputs.store, valued.offers.read(), launch.offers.read()
    assert past_demand.shelves
    shelves = past_demand.shelves.read()
    sample = pl.concat([even_sample(offers, shelves), listed.select("sku")])
    assortment = past_demand.assortment().only(sample)
    planned = assortment.offers(offers)
    at_cost = (1 - ratio(assortment.market.cost, assortment.market.price))[assortment.demand.pool]
    policies = {PLAN: planned, LAUNCH_LIST: assortment.offers(listed)} | {
        flat_policy(flat): replace(planned, discount=planned.made * np.minimum(flat, at_cost))
        for flat in FLAT_DISCOUNTS
    }
    cash = replay_policies(assortment, policies, members, inputs, weeks, skus, shelves)
    return Cash(store, store.write("backtest_cash", cash))


def replay_policies(
    assortment: Assortment,
    policies: dict[str, Offers],
    members: Members,
    inputs: Inputs,
    weeks: Weeks,
    skus: Skus,
    shelves: pl.DataFrame,
) -> pl.DataFrame:
    """Return the rows of `backtest_cash` for no offers and for `policies`, which have a PLAN."""
    policies = {NO_OFFERS: Offers.none(assortment.segments.height)} | policies
    replayed_weeks = (inputs.store.as_of - members.store.as_of).days // 7
    origin, labels = inputs.store.weeks - replayed_weeks, {"planned_on": members.store.as_of}
    if assortment.skus.is_empty():  # Rows all the same, which replace the last backtest's.
        zeros = dict.fromkeys(declared_columns("backtest_cash")[1:], 0) | labels
        rows = pl.DataFrame({"policy": list(policies)})
        return rows.with_columns(**zeros | {"category": None, "weeks": replayed_weeks})
    offered = np.any([each.made for each in policies.values()], axis=0)
    till = prepare_replay(assortment, shelves, offered, members, inputs, weeks, skus, origin)
    behaviour = replace(assortment.behaviour(), extra_volume_share=0.0)
    promised = {
        name: evaluate(assortment.market, behaviour, each) for name, each in policies.items()
    }
    cash = {name: till.count(policies[name].discount, promised[name].take_up) for name in policies}

    categories = assortment.skus.select("category").unique().sort("category")
    group = assortment.skus["category"].rank("dense").fill_null(0).to_numpy()
    group = np.unique(group, return_inverse=True)[1]

    def total(by_sku: Floats) -> Floats:
        return np.stack([sum_by(group, each, categories.height) for each in by_sku.T], axis=1)

    def promise(by_segment: Floats) -> Floats:
        return sum_by(group, assortment.sum_segments(by_segment), categories.height)

    before = {name: total(each["before_discounts"]) for name, each in cash.items()}
    profit = {name: before[name] - total(each["discount_cost"]) for name, each in cash.items()}
    rows = [
        categories.with_columns(
            policy=pl.lit(name),
            **labels,
            weeks=replayed_weeks,
            skus=np.bincount(group),
            subscribers=promise(promised[name].take_up * assortment.demand.customers),
            promised_saving=promise(promised[name].uncertainty_saving),
            promised_gain=promise(promised[name].gain),
            replayed_saving=(before[name] - before[NO_OFFERS]).mean(axis=1),
            saving_error=standard_error(before[name] - before[NO_OFFERS]),
            discount_cost=total(each["discount_cost"]).mean(axis=1),
            replayed_gain=(profit[name] - profit[NO_OFFERS]).mean(axis=1),
            gain_error=standard_error(profit[name] - profit[NO_OFFERS]),
            error_against_plan=standard_error(profit[name] - profit[PLAN]),
            promised_uncertainty_cost=sum_by(
                group, assortment.market.uncertainty_cost, categories.height
            )
            - promise(promised[name].uncertainty_saving),
            replayed_uncertainty_cost=total(each["uncertainty_cost"]).mean(axis=1),
            replayed_profit=profit[name].mean(axis=1),
            waste_share=ratio(*(total(each[part]).sum(axis=1) for part in ("waste", "bought"))),
        )
        for name, each in cash.items()
    ]
    return pl.concat(rows)


def prepare_replay(
    assortment: Assortment,
    shelves: pl.DataFrame,
    offered: Flags,
    members: Members,
    inputs: Inputs,
    weeks: Weeks,
    today: Skus,
    origin: int,
) -> Till:
    """Replay the assortment's real purchases. Those of `offered` segments may be subscribed to."""
    store, skus = inputs.store, assortment.skus
    cells = assortment.segments.select("segment").with_columns(row=assortment.sku_of_segment)
    lines = replayed_lines(store, skus, members, inputs).join(
        cells.with_row_index("cell").filter(offered),
        on=["row", "segment"],
        how="left",
        maintain_order="left",
    )
    replay, history = build_replay(skus, shelves, lines, weeks, today, origin)
    cuts = np.zeros((skus.height, store.weeks))
    cuts[:, is_open(weeks)] = history.cuts
    may_subscribe = lines["cell"].is_not_null().to_numpy() & ~lines["is_delivery"].to_numpy()
    theirs = lines.filter(may_subscribe)
    regular = numbers(theirs, "units") * numbers(skus, "price")[theirs["row"].to_numpy()]
    return Till(
        replay,
        assortment.terms,
        skus["cost_assumed"].to_numpy(),
        cuts[:, origin:],
        np.flatnonzero(may_subscribe),
        ratio(numbers(theirs, "revenue"), regular),
        np.unique(theirs["pair"].to_numpy(), return_inverse=True)[1],
        theirs["cell"].cast(pl.Int64).to_numpy(),
    )
