"""Step 3: the discount and cadence that earn most, for each segment of each SKU."""

from ...model.offers.rules import worthwhile_offers
from ..demand.results import DemandTables
from ..history.results import Skus
from ..ingest.results import PreviousRun
from ..planning.models import Model
from ..store.steps import step
from .menus import menus_for
from .results import OptimalOffers


@step("Optimal discount")
def optimal_discount(
    demand: DemandTables, skus: Skus, previous: PreviousRun, model: Model
) -> OptimalOffers:
    """Find each segment's best offer in both plans, before the shop-wide rules."""
    assortment = demand.assortment()
    market, behaviour = assortment.market, assortment.behaviour()
    plans = {
        plan: worthwhile_offers(market, behaviour, menu, model.settings.min_gain)
        for plan, menu in menus_for(assortment, skus, previous, model).items()
    }
    return OptimalOffers(demand.store, demand.store.write("wanted_offers", assortment.plans(plans)))
