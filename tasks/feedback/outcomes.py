"""What a pilot's customers bought in a stretch of days."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from ... import sql
from ..history.results import Skus
from ..ingest.results import Inputs


@dataclass(frozen=True)
class Enrolled:
    """A pilot's customers. `pairs` has a row for each customer and SKU on offer."""

    inputs: Inputs
    skus: Skus
    pairs: pl.DataFrame

    def outcomes(self, first_day: date, end_day: date) -> pl.DataFrame:
        """Sum each customer's units and margin in these days, in the order of customers."""
        return self._query("feedback/customer_outcomes", first_day, end_day)

    def extra_volume(self, first_day: date, end_day: date) -> pl.DataFrame:
        """Sum what each customer took beyond their habit in these days, and the most possible."""
        return self._query("feedback/extra_volume", first_day, end_day)

    def offers_taken(self, first_day: date, end_day: date) -> pl.DataFrame:
        """Say who saw or took an offer in these days, what was delivered, and what that saved."""
        return self._query("feedback/offers_taken", first_day, end_day)

    def _query(self, statement: str, first_day: date, end_day: date) -> pl.DataFrame:
        inputs, days = self.inputs, {"first_day": first_day, "end_day": end_day}
        tables = inputs.order_lines, inputs.subscription_periods, inputs.responses
        with inputs.store.connect(*tables, self.skus.described) as connection:
            connection.register("enrolled_pairs", self.pairs)
            return connection.sql(sql.statement(statement), params=days).pl()
