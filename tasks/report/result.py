"""A published plan, as the report, explanations and exports read it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ...sql import statement
from ..decision.evidence import Evidence, Row
from ..decision.older_runs import decide_older_run
from ..decision.verdict import Verdict
from ..errors import InputError
from ..feedback.verdicts import why_held
from ..offers.plans import LAUNCH_LIST, OWN_OFFERS, TAILORED
from ..output.previous import open_result, with_result_in_scope
from ..planning.models import Model
from ..store.database import identifier
from ..wording import counted, money
from .basis import describe_behaviour, describe_product_data, stored_model


@dataclass(frozen=True)
class Result:
    out: Path
    connection: duckdb.DuckDBPyConnection
    run: Row
    previous_run: Row | None
    _tables: dict[str, pl.DataFrame] = field(default_factory=dict)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return json.loads(self.run["settings"])

    @cached_property
    def model(self) -> Model:
        return stored_model(self.run)

    @property
    def inputs(self) -> set[Path]:
        """The run's files, as far as they can be told from the present folder."""
        return {Path(source).resolve() for source in json.loads(self.run["input_digests"])}

    @cached_property
    def planned(self) -> pl.DataFrame:
        return self.connection.table("sku_plan").filter("status = 'planned'").pl()

    @cached_property
    def products(self) -> pl.DataFrame:
        """Every SKU sold, with the reasons why a plan leaves it out."""
        return self.query("products")

    @cached_property
    def offers(self) -> pl.DataFrame:
        return self.table("subscription_offers")

    @cached_property
    def decision(self) -> Row:
        return self.table("decisions").filter(run_id=self.run["run_id"]).row(0, named=True)

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.decision["verdict"])

    @property
    def pilot_ends_on(self) -> date | None:
        """None unless a pilot is running."""
        return self.decision["pilot_ends_on"]

    @property
    def listed_plan(self) -> str:
        """The plan that `launch_offers` holds."""
        return OWN_OFFERS if self.settings.get("own_offers") else LAUNCH_LIST

    def why_held(self, launch_list: bool) -> str | None:
        """Say why the run listed no offers of the launch list, or of the tailored plan."""
        plan = self.listed_plan if launch_list else TAILORED
        if plan not in json.loads(self.decision["held_plans"]):
            return None
        if held := why_held(Evidence(self.table).pilots, plan):
            return f"{Verdict.DO_NOT_LAUNCH}. {held[0].upper()}{held[1:]}"
        return "The last run held the offers back. You have launched since, so the next lists them."

    @contextmanager
    def apart(self) -> Iterator["Result"]:
        """The same result, for another thread."""
        with self.connection.cursor() as connection:
            decide_older_run(with_result_in_scope(connection))
            yield replace(self, connection=connection)

    def amount(self, value: float) -> str:
        """With the currency, where it is known."""
        return f"{money(value)} {self.run['currency'] or ''}".rstrip()

    def basis(self) -> list[str]:
        """What is assumed and what is measured."""
        behaviour = describe_behaviour(self.table("assumptions"))
        return behaviour + describe_product_data(self.planned, self.run)

    def why_no_offers(self) -> list[str]:
        nouns = {"product": "SKU", "segment": "segment"}
        reasons = self.query("reasons", most=20).filter(pl.col("kind").is_in(list(nouns)))
        return [f"{counted(n, nouns[kind])}: {reason}" for kind, reason, n in reasons.rows()]

    def table(self, name: str, skus: list[str] | None = None) -> pl.DataFrame:
        """A whole table, or the rows of some SKUs."""
        query = f"from {identifier(name)}"
        if skus is None:
            if name not in self._tables:
                self._tables[name] = self.connection.sql(query).pl()
            return self._tables[name]
        query += " where sku in (select unnest($skus::varchar[]))"
        return self.connection.sql(query, params={"skus": skus}).pl()

    def query(self, name: str, **parameters: Any) -> pl.DataFrame:
        return self.connection.sql(statement(f"report/{name}"), params=parameters).pl()


@contextmanager
def read_result(out: Path) -> Iterator[Result]:
    with open_result(out) as connection:
        runs = connection.sql(statement("report/latest_runs")).pl().to_dicts()
        if not runs:
            raise InputError(f"{out} holds a backtest but no plan. Run `subplan run` first.")
        decide_older_run(connection)
        yield Result(out, connection, runs[0], runs[1] if runs[1:] else None)
