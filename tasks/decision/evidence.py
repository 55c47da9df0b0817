"""A run's tables as its verdict reads them, whether they are about to be published or have been."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from ..feedback.verdicts import findings, judged
from ..ingest.pilots import Pilot, of_subscriptions

Row = dict[str, Any]


@dataclass(frozen=True)
class Evidence:
    """`table` returns an output table by its name."""

    table: Callable[[str], pl.DataFrame]

    @cached_property
    def run(self) -> Row:
        return self.table("runs").sort("finished_at").row(-1, named=True)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return json.loads(self.run["settings"])

    @cached_property
    def planned(self) -> pl.DataFrame:
        return self.table("sku_plan").filter(status="planned")

    @cached_property
    def pilots(self) -> list[Pilot]:
        """Those of subscriptions, oldest first, and with its verdict where one is over."""
        pilots = (Pilot(**row) for row in self.table("pilots").sort("pilot").to_dicts())
        return judged(of_subscriptions(pilots), self.table("pilot_results"), self.run["as_of"])

    def last_result(self, plan: str) -> pl.DataFrame:
        """Return the rows of `pilot_results` of this plan's latest pilot that was read out."""
        tried = [each.pilot for each in self.pilots if each.plan == plan]
        results = self.table("pilot_results").filter(pl.col("pilot").is_in(tried))
        return results.filter(pl.col("pilot") == pl.col("pilot").max())

    def findings(self, plan: str) -> set[str]:
        """Return what that pilot found of its arms."""
        return findings(self.last_result(plan))

    @cached_property
    def pilot_ends_on(self) -> date | None:
        """None unless a pilot is running."""
        today = self.run["as_of"]
        running = (each for each in self.pilots if each.started_on <= today < each.ends_on)
        return max((each.ends_on for each in running), default=None)

    @cached_property
    def is_ruined_by_assumed_life(self) -> bool:
        """Whether the whole shop would lose money on the default shelf life, as none does."""
        planned = self.planned
        is_modelled = planned["lost_units"].count() and not planned["recorded_waste_units"].count()
        is_guess = bool(is_modelled) and set(planned["shelf_life_source"]) == {"default"}
        return is_guess and planned["expected_profit"].sum() < 0
