"""The rules that tie SKUs together, and so cannot run in batches."""

from ...model.offers.budget import within_budget
from ...model.offers.rules import within_keeping_cost
from ..demand.results import DemandTables
from ..history.results import Skus
from ..ingest.results import PreviousRun
from ..planning.models import Model
from ..store.steps import step
from .menus import chosen_plan, menus_for
from .plausibility import implausible_categories, weekly_outcome
from .results import FeasibleOffers, OptimalOffers


@step("Apply shop-wide rules")
def apply_shop_rules(
    demand: DemandTables, optimal: OptimalOffers, skus: Skus, previous: PreviousRun, model: Model
) -> FeasibleOffers:
    """Fit the optimal offers to `max_keeping_cost` and to the weekly discount budget."""
    settings, assortment = model.settings, demand.assortment()
    market, behaviour, min_gain = assortment.market, assortment.behaviour(), settings.min_gain
    plans, forgone, rows = {}, {}, optimal.offers.read()
    for plan, menu in menus_for(assortment, skus, previous, model).items():
        offers = assortment.offers(rows.filter(plan=plan))
        menu, offers, forgone[plan] = within_keeping_cost(
            market, behaviour, menu, min_gain, offers, settings.max_keeping_cost
        )
        if (budget := settings.weekly_discount_budget) is not None:
            offers = within_budget(market, behaviour, menu, min_gain, offers, budget)
        plans[plan] = offers
    feasible = demand.store.write("allowed_offers", assortment.plans(plans))
    doubted = tuple(implausible_categories(weekly_outcome(assortment))["category"])
    return FeasibleOffers(demand.store, feasible, forgone[chosen_plan(model)], doubted)
