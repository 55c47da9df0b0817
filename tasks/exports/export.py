"""Offers in the forms that spreadsheets, mailing tools and shop systems read."""

import json
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..errors import InputError
from ..report.launch_list import launch_offers
from ..report.result import Result, read_result
from ..report.scenario import scenario_name
from ..report.wording import counted
from ..report.writing import written_aside
from ..settings.exports import settle_format
from ..store.writing import write_parquet
from .export_tables import ExportTable, export_table
from .shopify import describe_selling_plans, selling_plans

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r\n])"


@dataclass(frozen=True)
class Export:
    """What an export wrote, in plain text. Whoever shows it must escape it."""

    wrote: str
    details: list[str]
    warnings: list[str]
    why_empty: str | None
    assumptions: list[str]

    @property
    def lines(self) -> list[str]:
        """The warnings, the details and what was written, as the terminal shows them."""
        return [*(f"Warning: {each}" for each in self.warnings), *self.details, self.wrote]


def export_offers(
    out: Path,
    to: Path,
    form: str | None = None,
    what: str = "offers",
    variants: Path | None = None,
    launch_list: bool = False,
) -> Export:
    """Write one table of the output file to `to`.

    An empty export is written too, or the shop would go on with offers that have ended.
    """
    try:
        form = settle_format(to, form, what, variants)
    except ValueError as error:
        raise InputError(str(error)) from None
    with read_result(out) as result, written_aside(to, result.inputs, form) as draft:
        assumptions, warnings = result.basis(), _cautions(result, what)
        if form == "shopify":
            only = launch_offers(result) if launch_list else None
            plans = selling_plans(result, assumptions, variants, only)
            draft.write_text(json.dumps(plans, indent=2) + "\n", encoding="utf-8")
            details, lacking = describe_selling_plans(plans)
            count = len(plans["groups"]) + len(plans["groups_by_sku"])
            noun, what, warnings = "selling plan group", "plan", warnings + lacking
        else:
            table = export_table(result, what, launch_list)
            _write_table(draft, form, table, result, assumptions)
            count, noun, details = table.rows.height, table.row_noun, table.notes
        why_empty = None if count else f"{to} is empty. {_why_empty(result, what, launch_list)}"
        wrote = f"Wrote {counted(count, noun)} to {to}"
        return Export(wrote, details, warnings, why_empty, assumptions)


def _write_table(
    file: Path, form: str, table: ExportTable, result: Result, assumptions: list[str]
) -> None:
    if form == "xlsx":
        from .workbook import write_workbook

        write_workbook(file, table, result.run, assumptions)
    elif form == "parquet":
        notes = {"subplan.run_id": result.run["run_id"]}
        notes["subplan.assumptions"] = "\n".join(assumptions)
        write_parquet(table.rows, file, metadata=notes)
    else:
        # A mailing tool would print 5.0% off, and a price of 4.5.
        percents = pl.col("^.*discount_percent$").cast(pl.String).str.strip_suffix(".0")
        prices = pl.col(r"^offer_\d+_.*price$").cast(pl.String).str.replace(r"(\.\d)$", "${1}0")
        # The apostrophe keeps a spreadsheet from running the cell as a formula.
        defused = pl.col(pl.String).str.replace(_FORMULA_START, "'$1")
        table.rows.with_columns(defused, percents, prices).write_csv(file)


def _cautions(result: Result, what: str) -> list[str]:
    cautions = []
    if result.pilot_ends_on and what in ("offers", "plan"):
        cautions.append(
            f"A pilot runs until {result.pilot_ends_on}. Launching these offers would reach its "
            "control group and spoil it. Until then, use the table mailing or customer-offers."
        )
    if name := scenario_name(result):
        cautions.append(f"These are the offers of the scenario {name}, not of the nightly plan.")
    return cautions


def _why_empty(result: Result, what: str, launch_list: bool) -> str:
    if not result.run["offers"]:
        return f"The plan has no offers: {'; '.join(result.why_no_offers()[:3])}."
    if what == "plan":
        return "No product gains with one discount that any customer can pick."
    if launch_list:
        return "No customer is shown an offer from the launch list."
    return (
        "The plan has offers, but no customer is shown one. A pilot's control or budget, declined "
        "offers or one_discount_per_customer can cause that."
    )
