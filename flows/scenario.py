"""A scenario's baseline: the same orders, planned the same way, without its changes."""

from pathlib import Path

from ..tasks.decision.assemble_tables import PlanTables, assemble_tables
from ..tasks.decision.record_baseline import record_baseline
from ..tasks.errors import InputError
from ..tasks.errors.faults import notices
from ..tasks.offers.optimal_discount import optimal_discount
from ..tasks.offers.uncertainty_cost import uncertainty_cost
from ..tasks.planning.models import choose_model
from ..tasks.settings import Settings
from .running.schedule import Schedule, scheduled, stage
from .stages import (
    Shop,
    estimate_demand,
    load_inputs,
    settle_offers,
    summarise_history,
    target_customers,
)


def compare_with_baseline(run: Schedule, shop: Shop, unchanged: Settings, folder: Path) -> None:
    """Plan with the `unchanged` settings, and add what that earns to the scenario's tables."""
    try:
        with scheduled(run.runner) as apart:  # Its tables and warnings are not to be published.
            tables = _plan(apart, shop, unchanged, folder / "unchanged")
    except InputError as error:
        notices.warning(f"The nightly plan's settings no longer fit the files: {error}")
        return
    run(record_baseline, shop.inputs, tables)


@stage("Plan without the changes")
def _plan(run: Schedule, scenario: Shop, settings: Settings, folder: Path) -> PlanTables:
    model = choose_model(settings)
    shop = load_inputs(run, model, scenario.inputs.store.as_of, folder, publishes=False)
    history = summarise_history(run, shop, model, publishes=False)
    estimates = estimate_demand(run, shop, history, model)
    demand = estimates.demand
    cost = run.each(uncertainty_cost, demand, model)
    optimal = run.each(optimal_discount, demand, history.skus, shop.previous, model)
    offers = settle_offers(run, shop, history, demand, optimal, model)
    shown = target_customers(run, shop, history, estimates, offers, model).shown
    figures = history.skus, demand, cost, offers.feasible, offers.valued, offers.launch
    return run(assemble_tables, shop.inputs, shop.previous, *figures, shown, settings)
