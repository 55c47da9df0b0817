"""Step 3: the discount and cadence that earn most, for each segment of each SKU."""

from ..model.offers.rules import worthwhile_offers
from .planning.assortment import Assortment
from .planning.made import Demand, LastRun, Skus, Wanted
from .planning.menus import menus_for
from .planning.models import Model
from .store.steps import step


@step("Optimal discount")
def optimal_discount(demand: Demand, skus: Skus, last: LastRun, model: Model) -> Wanted:
    assortment = Assortment.of(demand)
    market, behaviour = assortment.market, assortment.behaviour()
    plans = {
        plan: worthwhile_offers(market, behaviour, menu, model.settings.min_gain)
        for plan, menu in menus_for(assortment, skus, last, model).items()
    }
    return Wanted(demand.store, demand.store.write("wanted_offers", assortment.plans(plans)))
