"""The few products to start with."""

import polars as pl

from ..demand.results import DemandTables
from ..feedback.responses import askable_customers
from ..history.results import Skus
from ..ingest.results import PreviousRun
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.steps import step
from .launch_list import open_offers, pick_products
from .menus import launch_menu
from .results import FeasibleOffers, LaunchOffers
from .valuation import offer_table


@step("Choose the launch list")
def choose_launch_list(
    demand: DemandTables, feasible: FeasibleOffers, skus: Skus, previous: PreviousRun, model: Model
) -> LaunchOffers:
    """Pick the products to launch, and value each at one discount for all who could take it."""
    everything = demand.assortment()
    menu = launch_menu(everything, skus, previous, model)
    products = pick_products(
        everything, menu, feasible.implausible_categories, model.settings
    ).with_row_index("place")
    listed = everything.only(products)
    segments = listed.segments.join(products, on="sku", maintain_order="left")
    offers = open_offers(launch_menu(listed, skus, previous, model), numbers(segments, "discount"))
    asked = pl.Series(askable_customers(segments)).cast(pl.Int64)
    table = (
        offer_table(listed, offers, feasible, model)
        .hstack(segments.select("place", customers_shown=asked).filter(offers.made))
        .with_columns(gain_shown="gain")
        .sort("place", -pl.col("buy_probability"), "segment")
    )
    return LaunchOffers(demand.store, demand.store.write("launch_offers", table))
