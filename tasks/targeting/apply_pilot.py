"""While a pilot runs, each customer is shown its plan's offers on the terms of their arm."""

import polars as pl

from ..demand.results import DemandTables
from ..feedback.arms import draw_arms
from ..feedback.enrolment import enrol
from ..feedback.outcomes import Enrolled
from ..feedback.results import Readout
from ..feedback.verdicts import held_plans, verdict_warnings
from ..history.results import Skus
from ..ingest.pilots import Pilot, Pilots, of_subscriptions
from ..ingest.results import Inputs
from ..offers.plans import LAUNCH_LIST, OWN_OFFERS, TAILORED
from ..offers.results import ValuedOffers
from ..settings import Settings
from ..store.steps import run_warnings, step
from .pilot_budget import value_offers_standing, with_costs, within_budget
from .results import ChosenOffers, CustomerOffers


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
    """Give each customer the terms of their pilot arm, or none of a plan with a verdict against."""
    store, pilot, is_new = chosen.store, pilots.running, pilots.changed is not None
    # The shop's own offers take the launch list's place in every table.
    tonights = {TAILORED: TAILORED, OWN_OFFERS if settings.own_offers else LAUNCH_LIST: LAUNCH_LIST}
    if pilot is None:
        return _without_pilot(chosen, readout.pilots, tonights, settings)
    tried, assortment = tonights.get(pilot.plan), demand.assortment()
    plan = valued.plans[tried or LAUNCH_LIST].read()
    arms = draw_arms(pilot, chosen.offers.read("customer_id"), inputs, settings, is_new)
    offers = store.query(
        "targeting/arm_offers",
        *(chosen.offers, arms, skus.described),
        plan=tried,
        discounts=pilot.levels,
        ladder=settings.discounts,
        one_discount_per_customer=settings.one_discount_per_customer,
    )
    offers = value_offers_standing(offers, assortment, (pilot.ends_on - store.as_of).days / 7)
    budget = settings.weekly_discount_budget
    afforded, held_back = within_budget(offers, plan, pilot, inputs, skus, budget)
    design = {}
    if is_new:
        costed = with_costs(pilot, afforded, plan, assortment, settings)
        design = enrol(costed, Enrolled(inputs, skus, afforded))
    earlier = [each.as_row() for each in readout.pilots[:-1]]
    design["pilots"] = pl.concat([*earlier, design.get("pilots", pilot.as_row())])
    rank = pl.col("rank").rank("ordinal").over("customer_id").cast(pl.Int64)
    notice = (
        f"Pilot {pilot.pilot} runs until {pilot.ends_on}. Show only customer_offers: it has the "
        f"arms' terms, and nothing for {afforded.filter(arm=0)['customer_id'].n_unique():,} "
        "control customers. `subplan pilot` shows how it stands."
    )
    limits = held_back + _limits(settings, pilot, afforded, is_planned=tried is not None)
    stored = {name: store.write(name, rows) for name, rows in design.items()}
    return CustomerOffers(
        store,
        store.write("customer_offers", afforded.remove(arm=0).with_columns(rank)),
        store.write("launch_customer_offers", afforded.clear()),  # It would reach the control.
        *map(stored.get, ("pilots", "pilot_arms", "pilot_customers", "pilot_offers")),
        warnings=run_warnings("pilot", [notice]) + run_warnings("pilot-limits", limits),
    )


def _without_pilot(
    chosen: ChosenOffers, earlier: list[Pilot], tonights: dict[str, str], settings: Settings
) -> CustomerOffers:
    store, offers = chosen.store, chosen.offers.read().sort("customer_id", "rank")
    held = [tonights[plan] for plan in held_plans(earlier) if plan in tonights]
    offers = offers.remove(pl.col("plan").is_in(held))
    lists = (
        store.write("customer_offers", offers.filter(plan=TAILORED)),
        store.write("launch_customer_offers", offers.filter(plan=LAUNCH_LIST)),
    )
    if not earlier:
        return CustomerOffers(store, *lists)
    warnings, tried = verdict_warnings(earlier), of_subscriptions(earlier)
    mails_tailored = any(
        each.mails_subscriptions and not each.launch_list for each in settings.exports
    )
    if mails_tailored and tried and TAILORED not in {each.plan for each in tried}:
        last = tried[-1]
        warnings.append(
            f"Pilot {last.pilot} tried {last.plan_in_words}, but the exports mail the tailored "
            "plan, which no pilot has tried. To mail what was tried, give them launch_list = true."
        )
    return CustomerOffers(
        store,
        *lists,
        store.write("pilots", pl.concat(each.as_row() for each in earlier)),
        warnings=run_warnings("pilot-verdict", warnings),
    )


def _limits(
    settings: Settings, pilot: Pilot, afforded: pl.DataFrame, is_planned: bool
) -> list[str]:
    notices = []
    if not is_planned:
        notices.append(
            f"No offers are listed, since pilot {pilot.pilot} tries {pilot.plan_in_words}. Run "
            f"{'with' if pilot.plan == OWN_OFFERS else 'without'} own_offers until it ends."
        )
    if lowered := afforded.filter(pl.col("discount") < pl.col("arm_discount")).height:
        notices.append(
            f"{lowered:,} pilot offers have less than their arm's discount, to stay above cost "
            "and min_margin."
        )
    if settings.one_discount_per_sku and len(pilot.levels) > 1:
        notices.append(
            "The pilot's arms give one SKU several discounts, despite one_discount_per_sku."
        )
    return notices
