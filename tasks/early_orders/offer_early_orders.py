"""Whom to offer the reward for ordering early, and what that brings."""

from datetime import date

import polars as pl

from ...model.arrays import ratio
from ...model.offers.notice import early_share, rewards_per_order_moved, worth_per_order
from ..feedback.results import Readout
from ..ingest.pilots import Pilots
from ..ingest.results import Inputs
from ..offers.plans import affordable
from ..offers.results import ValuedOffers
from ..output.previous import empty_table, last_as_of, previous_table
from ..planning.frames import numbers
from ..settings import Settings
from ..store.steps import run_warnings, step
from ..targeting.results import CustomerOffers
from .results import Baskets, EarlyOrders, NoticeValue
from .terms import ASSUMED_SHARE, smallest_basket
from .try_early_orders import enrol_for_reward, terms_kept

_LATE = pl.col("orders_a_week") * (1 - pl.col("early_share"))


@step("Offer early orders")
def offer_early_orders(
    baskets: Baskets,
    notice: NoticeValue,
    valued: ValuedOffers,
    pilots: Pilots,
    readout: Readout,
    listed: CustomerOffers | None,
    inputs: Inputs,
    settings: Settings,
) -> EarlyOrders:
    """Offer the reward where it gains, as far as the budget and a pilot allow."""
    store, reward, measured = baskets.store, settings.early_order_reward, _measured_share(readout)
    terms = {
        "reward": reward,
        "notice_days": notice.days,
        "smallest_basket": smallest_basket(reward),
    }
    trial = pilots.running_early_orders
    if trial and trial != pilots.changed:
        terms = terms_kept(trial, settings)
        reward = terms["reward"]
    moved_share = ASSUMED_SHARE if measured is None else measured
    everyone = baskets.customers.read().sort("customer_id")
    offered_before = _offered_before(terms["notice_days"], inputs, settings)
    customers = _habits(everyone.drop_nulls("customer_id"), baskets.weeks, offered_before)
    customers = _valued(customers, reward or 0, moved_share)
    gaining = customers.filter(pl.col("gain") > 0, reward is not None)
    if pilot := pilots.running:  # A second offer would change what its arms buy.
        enrolled = pilot.published(settings, "pilot_customers", inputs.moves)
        if listed and listed.pilot_customers:  # It starts tonight.
            enrolled = listed.pilot_customers.read()
        gaining = gaining.join(enrolled, on="customer_id", how="anti")
    # Until the share is measured, the budget must hold if everyone takes the offer.
    paid = "most_cost" if measured is None else "discount_cost"
    budget, design, notices = _budget_left(valued, settings), {}, []
    if trial:
        if trial == pilots.changed:
            # The control costs nothing, but must be chosen by the same rule as the arm.
            for_both = budget and budget / (1 - trial.control_share)
            chosen = affordable(gaining, for_both, "customer_id", paid=paid)
            design = enrol_for_reward(trial, chosen, terms, inputs, settings)
        enrolled = design.get("pilot_customers")
        if enrolled is None:
            enrolled = trial.published(settings, "pilot_customers", inputs.moves)
        gaining = customers.join(enrolled.filter(arm=1), on="customer_id", how="semi")
        notices.append(
            f"Pilot {trial.pilot} tries the reward for early orders until {trial.ends_on}, on the "
            "terms of its start. Offer it only to those with is_offered in early_order_offers."
        )
    offered = affordable(gaining, budget, "customer_id", paid=paid)
    offers = customers.with_columns(
        is_offered=pl.col("customer_id").is_in(offered["customer_id"].implode())
    )
    moved = moved_share * _LATE
    sums = offered.sort("customer_id").select(
        orders_moved=moved.sum(),
        saving=(moved * pl.col("saving_per_order")).sum(),
        reward_cost=pl.col("discount_cost").sum(),
        gain=pl.col("gain").sum(),
        gain_per_order=((moved * pl.col("gain_per_order")).sum() / moved.sum()).fill_nan(None),
    )
    late = _late_orders(everyone) / baskets.weeks
    plan = sums.row(0, named=True) | {
        **terms,
        "has_delivery_dates": inputs.orders.has_delivery_dates,
        "late_orders": late,
        "customers_offered": offered.height,
        "moved_share": moved_share,
        "moved_share_source": "assumed" if measured is None else "measured",
    }
    per_order = pl.col("saving") / (pl.col("moved_share") * late) if late else 0.0
    return EarlyOrders(
        store,
        store.write("early_order_offers", offers.sort(-pl.col("gain_per_order"), "customer_id")),
        store.write(
            "early_order_plan", pl.DataFrame([plan], empty_table("early_order_plan").schema)
        ),
        store.write("notice_value", notice.by_category.read().with_columns(per_order=per_order)),
        *(store.write(name, rows) for name, rows in design.items()),
        warnings=run_warnings("pilot", notices),
    )


def _offered_before(notice_days: int, inputs: Inputs, settings: Settings) -> pl.DataFrame:
    """The last run's offers, if it judged what is in time as tonight's does."""
    alike = previous_table(settings, "early_order_plan").filter(
        pl.col("customers_offered") > 0, notice_days=notice_days, has_delivery_dates=True
    )
    if alike.is_empty() or (last_as_of(settings) or date.max) > inputs.store.as_of:
        return empty_table("early_order_offers")
    offers = previous_table(settings, "early_order_offers", inputs.moves)
    return offers.filter("is_offered").unique("customer_id", maintain_order=True)


def _habits(customers: pl.DataFrame, weeks: int, offered_before: pl.DataFrame) -> pl.DataFrame:
    """Say how each customer would order without the reward.

    Those who take it seem to order early anyway, and would lose it. So whoever is offered it keeps
    their early share, and their saving too once few late orders are left to tell it.
    """
    orders, early = numbers(customers, "orders"), numbers(customers, "early_orders")
    sums = numbers(customers, "saving"), numbers(customers, "squares")
    habits = customers.select("customer_id").with_columns(
        saving_per_order=worth_per_order(*sums, orders - early),
        early_share=early_share(early, orders),
        orders_a_week=orders / weeks,
    )
    habits = habits.join(
        offered_before, "customer_id", "left", suffix="_then", maintain_order="left"
    )
    kept_saving = pl.when(pl.col("early_share") > 0.5).then("saving_per_order_then")
    return habits.select(
        "customer_id",
        "orders_a_week",
        saving_per_order=pl.coalesce(kept_saving, "saving_per_order"),
        early_share=pl.coalesce("early_share_then", "early_share"),
    )


def _valued(customers: pl.DataFrame, reward: float, moved_share: float) -> pl.DataFrame:
    """Add what one order moved brings, and the weekly sums if `moved_share` of late ones move."""
    saving, early = numbers(customers, "saving_per_order"), numbers(customers, "early_share")
    orders = numbers(customers, "orders_a_week")
    moved = moved_share * (1 - early) * orders
    rewards = reward * moved * rewards_per_order_moved(early, moved_share)
    return customers.with_columns(
        gain_per_order=saving - reward * rewards_per_order_moved(early),
        discount_cost=rewards,
        most_cost=reward * orders,
        gain=moved * saving - rewards,
    )


def _late_orders(everyone: pl.DataFrame) -> float:
    """Guests' orders cannot be told apart, so they are taken to be worth as much as the others'."""
    known = everyone.drop_nulls("customer_id")
    savings = (numbers(each, "all_saving").sum() for each in (everyone, known))
    return float(numbers(known, "all_late_orders").sum() * ratio(*savings, otherwise=1.0))


def _measured_share(readout: Readout) -> float | None:
    """The share of late orders that moved in the latest pilot that measured it."""
    rows = [row for row in readout.finished if row["measure"] == "moved_share"]
    values = [row["value"] for row in rows if row["verdict"] == "measured"]
    return min(max(float(str(values[-1])), 0.0), 1.0) if values else None


def _budget_left(valued: ValuedOffers, settings: Settings) -> float | None:
    """The subscriptions that the shop's exports hand out are paid from the same budget."""
    if (budget := settings.weekly_discount_budget) is None:
        return None
    live = [each for each in settings.exports if each.mails_subscriptions or each.is_checkout]
    plans = (valued.launch_offers if each.launch_list else valued.offers for each in live)
    spent = max((float(each.read()["discount_cost"].sum()) for each in plans), default=0)
    return max(budget - spent, 0)
