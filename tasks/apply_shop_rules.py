"""The rules that tie SKUs together, and so cannot run in batches."""

from ..model.offers.budget import within_budget
from ..model.offers.rules import within_keeping_cost
from .planning.assortment import Assortment
from .planning.made import Allowed, Demand, LastRun, Skus, Wanted
from .planning.menus import chosen_plan, menus_for
from .planning.models import Model
from .store.steps import step


@step("Apply shop-wide rules")
def apply_shop_rules(
    demand: Demand, wanted: Wanted, skus: Skus, last: LastRun, model: Model
) -> Allowed:
    settings, assortment = model.settings, Assortment.of(demand)
    market, behaviour, min_gain = assortment.market, assortment.behaviour(), settings.min_gain
    plans, forgone, rows = {}, {}, wanted.offers.read()
    for plan, menu in menus_for(assortment, skus, last, model).items():
        offers = assortment.offers(rows.filter(plan=plan))
        menu, offers, forgone[plan] = within_keeping_cost(
            market, behaviour, menu, min_gain, offers, settings.max_keeping_cost
        )
        if (budget := settings.weekly_discount_budget) is not None:
            offers = within_budget(market, behaviour, menu, min_gain, offers, budget)
        plans[plan] = offers
    allowed = demand.store.write("allowed_offers", assortment.plans(plans))
    return Allowed(demand.store, allowed, forgone[chosen_plan(model)])
