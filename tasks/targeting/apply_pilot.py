"""While a pilot runs, each customer is shown the plan's offers at the discount of their arm."""

import polars as pl

from ..demand.results import DemandTables
from ..feedback.enrolment import enrol
from ..feedback.outcomes import Enrolled
from ..feedback.results import Readout
from ..feedback.verdicts import verdict_warning, why_held
from ..history.results import Skus
from ..ingest.pilots import Pilot, Pilots
from ..ingest.results import Inputs
from ..offers.plans import LAUNCH_LIST, TAILORED, affordable
from ..offers.results import ValuedOffers
from ..settings import Settings
from ..store.steps import run_warnings, step
from ..store.tables import Table
from .results import ChosenOffers, CustomerOffers
from .terms import TERMS, value_terms


@step("Apply the pilot")
def apply_pilot(
    chosen: ChosenOffers,
    pilots: Pilots,
    readout: Readout,
    inputs: Inputs,
    skus: Skus,
    demand: DemandTables,
    valued: ValuedOffers,
    settings: Settings,
) -> CustomerOffers:
    """Give each customer the discount of their pilot arm, or nothing after a verdict against."""
    store, pilot = chosen.store, pilots.running
    if pilot is None:
        return _without_pilot(chosen, readout.pilots)
    members = _members(inputs, pilot, settings, is_new=pilots.changed is not None)
    offers = _arm_offers(chosen, members, skus, pilot, settings)
    offers = offers.join(value_terms(demand.assortment(), offers), on=TERMS, maintain_order="left")
    afforded = _within_budget(offers, valued.plans[TAILORED], settings.weekly_discount_budget)
    design = enrol(pilot, Enrolled(inputs, skus, afforded)) if pilots.changed else {}
    earlier = [each.as_row() for each in readout.pilots[:-1]]
    design["pilots"] = pl.concat([*earlier, design.get("pilots", pilot.as_row())])
    rank = pl.col("rank").rank("ordinal").over("customer_id").cast(pl.Int64)
    notice = (
        f"Pilot {pilot.pilot} runs until {pilot.ends_on}. Show only customer_offers: it has the "
        f"arms' discounts, and nothing for {afforded.filter(arm=0)['customer_id'].n_unique():,} "
        "control customers. `subplan pilot` shows how it stands."
    )
    limits = _limits(settings, pilot, offers, afforded)
    stored = {name: store.write(name, rows) for name, rows in design.items()}
    return CustomerOffers(
        store,
        store.write("customer_offers", afforded.remove(arm=0).with_columns(rank)),
        store.write("launch_customer_offers", afforded.clear()),  # It would reach the control.
        *map(stored.get, ("pilots", "pilot_arms", "pilot_customers", "pilot_offers")),
        warnings=run_warnings("pilot", [notice]) + run_warnings("pilot-limits", limits),
    )


def _without_pilot(chosen: ChosenOffers, earlier: list[Pilot]) -> CustomerOffers:
    store, offers = chosen.store, chosen.offers.read().sort("customer_id", "rank")
    offers = offers.clear() if why_held(earlier) else offers
    lists = (
        store.write("customer_offers", offers.filter(plan=TAILORED)),
        store.write("launch_customer_offers", offers.filter(plan=LAUNCH_LIST)),
    )
    if not earlier:
        return CustomerOffers(store, *lists)
    return CustomerOffers(
        store,
        *lists,
        store.write("pilots", pl.concat(each.as_row() for each in earlier)),
        warnings=run_warnings("pilot-verdict", filter(None, [verdict_warning(earlier)])),
    )


def _members(inputs: Inputs, pilot: Pilot, settings: Settings, is_new: bool) -> Table:
    """The customers whose arm may not follow from the identifier that they have tonight."""
    enrolled = pilot.published(settings, "pilot_customers", inputs.moves)
    members = (enrolled.clear() if is_new else enrolled).select("customer_id", "arm")
    firsts = members.select("customer_id", first_id="customer_id").clear()
    if accounts := inputs.customer_accounts:
        firsts = accounts.read().group_by("customer_id").agg(pl.col("first_id").min())
        firsts = firsts.filter(pl.col("first_id") != pl.col("customer_id"))
    both = members.join(firsts, on="customer_id", how="full", coalesce=True)
    return inputs.store.write("pilot_members", both)


def _arm_offers(
    chosen: ChosenOffers, members: Table, skus: Skus, pilot: Pilot, settings: Settings
) -> pl.DataFrame:
    return chosen.store.query(
        "targeting/arm_offers",
        chosen.offers,
        members,
        skus.described,
        plan=TAILORED,
        salt=f"{pilot.seed}:{pilot.pilot}:",
        control_share=pilot.control_share,
        discounts=pilot.levels,
        ladder=settings.discounts,
        one_discount_per_customer=settings.one_discount_per_customer,
    )


def _within_budget(offers: pl.DataFrame, plan: Table, budget: float | None) -> pl.DataFrame:
    """Hold back the offers that the budget does not cover, from all arms alike."""
    cell = ["sku", "segment"]
    costs = offers.group_by(cell).agg(in_arms=pl.col("discount_cost").sort().sum())
    kept = affordable(plan.read().join(costs, on=cell), budget, *cell, paid="in_arms")
    return offers.join(kept, on=cell, how="semi", maintain_order="left")


def _limits(
    settings: Settings, pilot: Pilot, offers: pl.DataFrame, afforded: pl.DataFrame
) -> list[str]:
    notices = []
    if lowered := afforded.filter(pl.col("discount") < pl.col("arm_discount")).height:
        notices.append(
            f"{lowered:,} pilot offers have less than their arm's discount, to stay above cost "
            "and min_margin."
        )
    if held_back := offers.remove(arm=0).height - afforded.remove(arm=0).height:
        notices.append(
            f"{held_back:,} pilot offers are held back, since the arms' discounts would cost "
            f"{offers['discount_cost'].sum():,.2f} a week, more than weekly_discount_budget."
        )
    if settings.one_discount_per_sku and len(pilot.levels) > 1:
        notices.append(
            "The pilot's arms give one SKU several discounts, despite one_discount_per_sku."
        )
    return notices
