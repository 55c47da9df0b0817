"""What notice is worth to the shop, and on each customer's baskets."""

import numpy as np
import polars as pl

from ...model.arrays import Floats, ratio
from ...model.offers.notice import saving_from, share_made_known
from ...model.stock.shelf import KNOWN_STEP
from ..demand.results import DemandTables
from ..history.results import SalesTables
from ..offers.plausibility import without_categories
from ..offers.results import FeasibleOffers
from ..planning.frames import numbers
from ..settings import Settings
from ..store.steps import step
from .results import Baskets, NoticeValue
from .terms import MOVED_SHARES, smallest_basket

_WEEKS = 26
_MOST_OF_THE_WORTH = 0.9  # A long lead time for a few goods must not set everyone's cut-off.
_BULK = 10  # times the usual purchase, beyond which a line says nothing of the next basket


@step("Value notice")
def value_notice(demand: DemandTables, feasible: FeasibleOffers, sales: SalesTables) -> NoticeValue:
    """Work out what late orders would save if they came in time, and when that is."""
    store, assortment = demand.store, demand.assortment()
    assert demand.shelves
    # A basket's worth rests on whole categories, so one slow seller's high waste is believed.
    assortment = without_categories(assortment, feasible.implausible_categories)
    skus = assortment.skus.with_columns(
        horizon=pl.col("order_every_days") + pl.col("lead_time_days")
    )
    horizon = numbers(skus, "horizon")
    given = store.query("early_orders/notice_given", sales.daily).join(skus, on="sku", how="semi")
    today = assortment.rows_of(given), numbers(given, "notice_days"), numbers(given, "units")

    def saving(days: int, moved_share: float = KNOWN_STEP) -> Floats:
        return saving_from(assortment.market, moved_share * share_made_known(*today, horizon, days))

    worth = {int(days): saving(int(days)).sum() for days in np.unique(horizon)} or {1: 0.0}
    days = min(each for each in worth if worth[each] >= _MOST_OF_THE_WORTH * max(worth.values()))
    by_category = (
        pl.concat(
            skus.with_columns(
                moved_share=share, saving=saving(days, share), day_less=saving(days - 1, share)
            )
            for share in MOVED_SHARES
        )
        .group_by("category", "moved_share")
        .agg(
            in_time_days=pl.col("horizon").max(),
            saving=pl.col("saving").sort().sum(),
            saving_a_day_less=pl.col("day_less").sort().sum(),
        )
        .sort("category", "moved_share")
    )
    shelves = demand.shelves.read().join(skus, on="sku", how="semi", maintain_order="left")
    unknown = assortment.demand.mean * (1 - numbers(skus, "preordered_share")) * KNOWN_STEP
    sku, saved = assortment.rows_of(shelves), numbers(shelves, "step_saving")
    on_shelf = ratio(saved, unknown[sku] * numbers(shelves, "demand_share"))
    anywhere = ratio(np.bincount(sku, saved, skus.height), unknown)
    return NoticeValue(
        store,
        store.write("notice_by_category", by_category),
        store.write("unit_worth", skus.with_columns(worth=anywhere, most=_BULK * pl.col("lump"))),
        store.write("shelf_worth", shelves.with_columns(worth=on_shelf)),
        days,
    )


@step("Value the baskets")
def value_baskets(notice: NoticeValue, sales: SalesTables, settings: Settings) -> Baskets:
    """Count each customer's orders, and add up what notice of the late ones would have saved."""
    store, weeks = notice.store, min(_WEEKS, notice.store.weeks)
    customers = store.build_large(
        "early_orders/baskets",
        *(sales.lines, notice.unit_worth, notice.shelf_worth),
        weeks=weeks,
        days=notice.days,
        smallest=smallest_basket(settings.early_order_reward),
    )
    return Baskets(store, customers, weeks)
