"""Each planned SKU's demand in the coming week, and in an average one."""

import polars as pl

from ..history.arrays import explained_history
from ..history.results import Days, PricedSkus, Weeks
from ..planning.forecasts import with_days
from ..planning.models import Model
from ..store.steps import step
from .results import SalesForecast


@step("Forecast demand")
def forecast_demand(skus: PricedSkus, weeks: Weeks, days: Days, model: Model) -> SalesForecast:
    """Forecast each planned SKU's demand in the coming week and in an average week."""
    planned, history = explained_history(skus, weeks)
    planned, weekdays = with_days(model.forecast(planned, history), days.patterns.read(), history)
    planned = planned.join(days.preorders.read(), on="sku", how="left", maintain_order="left")
    planned = planned.with_columns(pl.col("preordered_share").fill_null(0))
    return SalesForecast(skus.store, skus.store.write("sales_forecasts", planned), weekdays)
