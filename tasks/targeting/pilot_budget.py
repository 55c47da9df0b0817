"""A pilot's money: what it is expected to cost, and which offers its budget still covers."""

from dataclasses import replace

import polars as pl

from ...model.feedback.pilot_cost import cost_afterwards, cost_while_running, standing_multiple
from ..history.results import Skus
from ..ingest.pilots import Pilot
from ..ingest.results import Inputs
from ..offers.plans import CASES, affordable
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..settings import Settings
from ..wording import WEEKS_A_YEAR, money
from .terms import TERMS, value_terms

_GAIN = pl.col("volume_gain") - pl.col("discount_cost") + pl.col("uncertainty_saving")


def value_offers_standing(
    offers: pl.DataFrame, assortment: Assortment, weeks: float
) -> pl.DataFrame:
    """Add what each offer brings, and the `multiple` of that if it stays up for these weeks."""
    offers = offers.join(value_terms(assortment, offers), on=TERMS, maintain_order="left")
    habit, cadence = numbers(offers, "buy_probability"), numbers(offers, "cadence_weeks")
    return offers.with_columns(
        gain=_GAIN,
        multiple=standing_multiple(habit, cadence, weeks),
        saving_per_week=(pl.col("uncertainty_saving") / pl.col("take_up")).fill_nan(0),
    )


def within_budget(
    offers: pl.DataFrame,
    plan: pl.DataFrame,
    pilot: Pilot,
    inputs: Inputs,
    skus: Skus,
    budget: float | None,
) -> tuple[pl.DataFrame, list[str]]:
    """Hold back, from all arms alike, what the budget no longer covers. Say so if it does."""
    if budget is None:
        return offers, []
    tables = inputs.order_lines, inputs.subscription_periods, skus.described
    paid = inputs.store.query("feedback/pilot_discounts", *tables, started_on=pilot.started_on)
    paid, cell = paid.item(), ["sku", "segment"]
    cost = (pl.col("discount_cost") * pl.col("multiple")).sort().sum()
    costs = plan.join(offers.group_by(cell).agg(in_arms=cost), on=cell)
    kept = affordable(costs, budget - paid, *cell, paid="in_arms") if paid < budget else costs[:0]
    afforded = offers.join(kept, on=cell, how="semi", maintain_order="left")
    held_back = offers.remove(arm=0).height - afforded.remove(arm=0).height
    warning = (
        f"{held_back:,} pilot offers are held back, to stay within the weekly_discount_budget of "
        f"{money(budget)}. The pilot's subscriptions are paid {money(paid)} a week, and all its "
        f"open offers would add {money(float(costs['in_arms'].sum()))} by its end."
    )
    return afforded, [warning] if held_back or paid > budget else []


def with_costs(
    pilot: Pilot,
    offers: pl.DataFrame,
    plan: pl.DataFrame,
    assortment: Assortment,
    settings: Settings,
) -> Pilot:
    """Set what a new pilot with these `offers` should cost, and what its result could change."""
    own_terms = offers.select(
        "arm", "sku", "segment", "cadence_weeks", discount="planned_discount"
    ).pipe(value_offers_standing, assortment, pilot.weeks)
    planned, tried = (float(each["gain"].sum()) for each in (own_terms, offers))
    programme = settings.programme_cost / WEEKS_A_YEAR
    by_the_end = (
        each.remove(arm=0).select((pl.col("gain") * pl.col("multiple")).sum()).item()
        for each in (own_terms, offers)
    )
    lasting = pilot.weeks, settings.term_weeks, assortment.reactions["monthly_churn"]
    cases = plan.select(CASES).sum().row(0)
    # It tests only the part of the plan that customers are shown, and that the budget covers.
    part = float(own_terms["discount_cost"].sum()) / (float(plan["discount_cost"].sum()) or 1)
    return replace(
        pilot,
        cost_while_running=cost_while_running(planned, tried, programme, pilot.weeks),
        cost_afterwards=cost_afterwards(next(by_the_end), next(by_the_end), *lasting),
        could_change=WEEKS_A_YEAR * part * (max(cases) - min(cases)),
    )
