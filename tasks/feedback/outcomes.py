"""What a pilot's customers bought in a stretch of days."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from ... import sql
from ..planning.made import Shop, Skus


@dataclass(frozen=True)
class Enrolled:
    """`pairs` has a row per customer and SKU on offer. Results are in the order of customers."""

    shop: Shop
    skus: Skus
    pairs: pl.DataFrame

    def outcomes(self, first_day: date, end_day: date) -> pl.DataFrame:
        return self._query("read_out_pilots/customer_outcomes", first_day, end_day)

    def extra_volume(self, first_day: date, end_day: date) -> pl.DataFrame:
        return self._query("read_out_pilots/extra_volume", first_day, end_day)

    def _query(self, statement: str, first_day: date, end_day: date) -> pl.DataFrame:
        shop, days = self.shop, {"first_day": first_day, "end_day": end_day}
        inputs = shop.order_lines, shop.subscription_periods, self.skus.described
        with shop.store.connect(*inputs) as connection:
            connection.register("enrolled_pairs", self.pairs)
            return connection.sql(sql.statement(statement), params=days).pl()
