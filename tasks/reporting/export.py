"""Offers in the forms that spreadsheets and shop systems read."""

import json
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..errors import InputError
from ..store.catalogue import TABLES
from .result import Result, read_result
from .shopify import describe_selling_plans, selling_plans
from .wording import counted
from .workbook import write_workbook
from .writing import written_aside

_TABLES = {"offers": "subscription_offers", "customer-offers": "customer_offers"}
_FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".parquet": "parquet", ".json": "shopify"}
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r\n])"


@dataclass(frozen=True)
class Export:
    """Plain text throughout. Whoever shows it must escape it."""

    lines: list[str]
    assumptions: list[str]


def export_offers(out: Path, to: Path, form: str | None = None, what: str = "offers") -> Export:
    form = _settle_format(to, form, what)
    with read_result(out) as result, written_aside(to, result.inputs) as draft:
        assumptions, cautions = result.basis(), _pilot_caution(result, what)
        if form == "shopify":
            plans = selling_plans(result, assumptions)
            draft.write_text(json.dumps(plans, indent=2) + "\n", encoding="utf-8")
            return Export([*cautions, *describe_selling_plans(plans), f"Wrote {to}"], assumptions)

        table = TABLES[_TABLES[what]]
        rows = result.table(table.name).select(column.name for column in table.columns)
        if form == "xlsx":
            write_workbook(draft, rows, table, result.run, assumptions)
        elif form == "parquet":
            notes = {"subplan.run_id": result.run["run_id"]}
            notes["subplan.assumptions"] = "\n".join(assumptions)
            rows.write_parquet(draft, metadata=notes)
        else:
            # The apostrophe keeps a spreadsheet from running the cell as a formula.
            rows.with_columns(pl.col(pl.String).str.replace(_FORMULA_START, "'$1")).write_csv(draft)
        return Export([*cautions, f"Wrote {counted(rows.height, 'offer')} to {to}"], assumptions)


def _pilot_caution(result: Result, what: str) -> list[str]:
    running = result.table("pilots").filter(pl.col("ends_on") > result.run["as_of"])
    if running.is_empty() or what == "customer-offers":
        return []
    return [
        f"Warning: a pilot runs until {running['ends_on'].max()}. Launching these offers would "
        "reach its control group and spoil it. Until then, use --table customer-offers."
    ]


def _settle_format(to: Path, form: str | None, what: str) -> str:
    form = form or _FORMATS.get(to.suffix.lower())
    if form is None:
        raise InputError(
            f"The format cannot be told from the name {to.name!r}. Give --format, or end the name "
            f"in one of {', '.join(_FORMATS)}."
        )
    if form == "shopify" and what != "offers":
        raise InputError(
            "Shopify attaches selling plans to products, not to customers. Leave out --table, or "
            "export the customer offers as csv, xlsx or parquet."
        )
    return form
