"""The few products to start with: subplan's choice, or the shop's own."""

import polars as pl

from ..demand.results import DemandTables
from ..history.results import Skus
from ..ingest.results import Inputs, PreviousRun
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.steps import run_warnings, step
from .launch_list import open_offers, pick_products
from .menus import launch_menu
from .own_offers import own_offers
from .results import FeasibleOffers, LaunchOffers


@step("Choose the launch list")
def choose_launch_list(
    demand: DemandTables,
    feasible: FeasibleOffers,
    inputs: Inputs,
    skus: Skus,
    previous: PreviousRun,
    model: Model,
) -> LaunchOffers:
    """Pick the products to launch, each at one discount for all who could take it."""
    everything, doubted = demand.assortment(), feasible.implausible_categories
    if model.settings.own_offers:
        wanted, sold = inputs.own_offers.read(), skus.described.read("sku", "status")
        offers, warnings = own_offers(everything, wanted, sold, doubted, model)
        unlisted = everything.skus.join(offers, on="sku", how="anti")
        reasons = unlisted.select("sku", reason=pl.lit("not an own offer"))
    else:
        menu = launch_menu(everything, skus, previous, model)
        products, reasons = pick_products(everything, menu, doubted, model.settings)
        terms = everything.segments.join(products, on="sku", how="left", maintain_order="left")
        opened = everything.table(open_offers(menu, numbers(terms, "discount")))
        offers, warnings = opened.join(products.select("sku").with_row_index("place"), "sku"), []
    chosen = demand.store.write("launch_choice", offers.sort("place", "sku", "segment"))
    others = demand.store.write("unlisted_products", reasons.sort("sku"))
    return LaunchOffers(demand.store, chosen, others, warnings=run_warnings("own-offers", warnings))
