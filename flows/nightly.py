"""The job, from order files to the offer table."""

from datetime import date

from ..tasks.decision.baseline import baseline_settings
from ..tasks.ingest.pilots import PilotChange
from ..tasks.offers.adi_value import adi_value
from ..tasks.offers.optimal_discount import optimal_discount
from ..tasks.offers.uncertainty_cost import uncertainty_cost
from ..tasks.output.locking import locked_output
from ..tasks.planning.models import choose_model
from ..tasks.report.summary import Summary
from ..tasks.settings import Settings
from ..tasks.store.steps import Runner
from .running.schedule import scheduled
from .scenario import compare_with_baseline
from .stages import (
    compare_levers,
    estimate_demand,
    keep_account,
    load_inputs,
    plan_early_orders,
    plan_ordering,
    publish_plan,
    reach_decision,
    settle_offers,
    summarise_history,
    target_customers,
)


def plan_offers(
    runner: Runner,
    settings: Settings,
    as_of: date | None = None,
    pilot_change: PilotChange | None = None,
    refuse_stale: bool | None = None,
) -> Summary:
    """Plan the offers and publish them.

    Stale orders fail the run with `refuse_stale`, and get a warning unless it is None.
    """
    model = choose_model(settings)
    with locked_output(settings) as folder, scheduled(runner) as run:
        shop = load_inputs(run, model, as_of, folder, pilot_change, refuse_stale)
        history = summarise_history(run, shop, model)
        estimates = estimate_demand(run, shop, history, model)
        demand = estimates.demand
        if model.simulates_shelf:
            plan_ordering(run, shop, history, estimates, settings)

        # The paper's three steps.
        cost = run.each(uncertainty_cost, demand, model)
        run.each(adi_value, demand)
        optimal = run.each(optimal_discount, demand, history.skus, shop.previous, model)

        offers = settle_offers(run, shop, history, demand, optimal, model)
        targeted = target_customers(run, shop, history, estimates, offers, model)
        early = None
        if model.simulates_shelf:
            listed = targeted.listed
            early, _ = plan_early_orders(run, shop, history, estimates, offers, settings, listed)
            keep_account(run, shop, history, demand, offers, targeted, settings)
        compare_levers(run, demand, offers, early, model)
        reach_decision(run, shop, history, demand, cost, offers, targeted, settings)
        if unchanged := baseline_settings(settings, shop.inputs):
            compare_with_baseline(run, shop, unchanged, folder)
        return publish_plan(run, shop, estimates, settings)
