"""Offers in the forms that spreadsheets, mailing tools and shop systems read."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..decision.verdict import Verdict
from ..errors import InputError
from ..offers.checkout import honoured_by
from ..offers.plans import TAILORED
from ..report.basis import describe_product_data
from ..report.result import Result, read_result
from ..report.scenario import scenario_name
from ..report.writing import written_aside
from ..settings import Settings
from ..settings.exports import ExportEntry, settle_format
from ..store.writing import write_parquet
from ..targeting.contacts import PHONE_NUMBER
from ..wording import counted
from . import export_tables
from .buying import buyers_table
from .early_orders import early_orders_basis, early_orders_table, why_no_early_orders
from .export_tables import ExportTable
from .handover import noted_source
from .notes import memory_of, require_memory
from .prices import printed
from .shopify import describe_selling_plans, selling_plans, sold_on_shopify
from .terms import Terms

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r\n])"
_NO_ARMS = (
    "Shopify, Recharge and WooCommerce attach a discount to a product, so they cannot hold a "
    "pilot's arms. Give those through your own shop front, or with a discount code for each arm."
)


@dataclass(frozen=True)
class Export:
    """What an export wrote, in plain text. Whoever shows it must escape it."""

    wrote: str
    details: list[str]
    warnings: list[str]
    why_empty: str | None
    assumptions: list[str]
    against_verdict: str | None

    @property
    def lines(self) -> list[str]:
        """The warnings, the details and what was written, as the terminal shows them."""
        warnings = filter(None, [self.against_verdict, *self.warnings])
        return [*(f"Warning: {each}" for each in warnings), *self.details, self.wrote]


def export_offers(
    out: Path,
    to: Path,
    form: str | None = None,
    what: str = "offers",
    variants: Path | None = None,
    launch_list: bool = False,
    counted_now: Settings | None = None,
) -> Export:
    """Write one table of the output file to `to`, and say if it differs from the other kind.

    The stock file of `counted_now` takes the place of the run's.
    """
    if counted_now and what != "purchases":
        raise InputError("Only the table purchases uses --stock. Add --table purchases.")
    try:
        settle_format(to, form, what, variants)
    except ValueError as error:
        raise InputError(str(error)) from None
    entry = {"to": to, "format": form, "table": what, "variants": variants}
    entry = ExportEntry.model_validate(entry | {"launch_list": launch_list})
    with read_result(out) as result:
        return write_export(result, entry, counted_now=counted_now)


def write_export(
    result: Result,
    entry: ExportEntry,
    among: Sequence[ExportEntry] = (),
    counted_now: Settings | None = None,
) -> Export:
    """Write one export. Those `among` which the settings list it go live together, and so agree.

    An empty export is written too, or the shop would go on with offers that have ended.
    """
    if entry.is_for_buyer:
        return _write_for_buyer(result, entry, counted_now, is_live=bool(among))
    require_memory(entry.to, result.out, memory_of(result.table))
    if entry.table == "early-orders":
        return _write_early_orders(result, entry)
    terms, to = _terms(result, entry, is_live=bool(among)), entry.to
    assumptions, warnings = result.basis(), _cautions(terms, entry)
    with written_aside(to, result.inputs, entry.form) as draft:
        if entry.form == "shopify":
            checkout = sold_on_shopify(terms.checkout, entry.variants)
            plans = selling_plans(result, assumptions, checkout)
            draft.write_text(json.dumps(plans, indent=2) + "\n", encoding="utf-8")
            details, lacking = describe_selling_plans(plans)
            details, warnings = details + terms.describe(checkout), warnings + lacking
            count, noun = len(plans["groups"]) + len(plans["groups_by_sku"]), "selling plan group"
        else:
            table, dropped = _table(terms, entry, among)
            _write_table(draft, entry.form, table, result, assumptions)
            count, noun, details = table.rows.height, table.row_noun, table.notes
            warnings += dropped + table.warnings
        warnings += [] if among else _differences(terms, entry)
    why_empty = None if count else f"{to} is empty. {_why_empty(terms, entry)}"
    wrote, against = f"Wrote {counted(count, noun)} to {to}", None
    if count and result.verdict not in (Verdict.LAUNCH, Verdict.WAIT):
        against = f"These offers go against the run's answer. {_answer(result)}"
    return Export(wrote, details, warnings, why_empty, assumptions, against)


def _write_for_buyer(
    result: Result, entry: ExportEntry, counted_now: Settings | None, is_live: bool
) -> Export:
    """No verdict holds it back, and a day with nothing to order is no fault."""
    table, warnings = buyers_table(result, entry.table, counted_now)
    if is_live:  # The run gives its own warnings.
        warnings = [each for each in warnings if each not in result.table("warnings")["message"]]
    assumptions = describe_product_data(result.planned, result.run)
    count = {Path(counted_now.stock).resolve()} if counted_now and counted_now.stock else set()
    with written_aside(entry.to, result.inputs | count, entry.form) as draft:
        _write_table(draft, entry.form, table, result, assumptions)
    wrote = f"Wrote {counted(table.rows.height, table.row_noun)} to {entry.to}"
    return Export(wrote, table.notes, warnings + _origin(result, entry), None, assumptions, None)


def _write_early_orders(result: Result, entry: ExportEntry) -> Export:
    """The verdict is about subscriptions, and so does not hold it back."""
    table, to = early_orders_table(result), entry.to
    assumptions = early_orders_basis(result) + describe_product_data(result.planned, result.run)
    with written_aside(to, result.inputs, entry.form) as draft:
        _write_table(draft, entry.form, table, result, assumptions)
    why_empty = None if table.rows.height else f"{to} is empty. {why_no_early_orders(result)}"
    wrote = f"Wrote {counted(table.rows.height, table.row_noun)} to {to}"
    warnings = table.warnings + _origin(result, entry)
    return Export(wrote, table.notes, warnings, why_empty, assumptions, None)


def _terms(result: Result, entry: ExportEntry, is_live: bool) -> Terms:
    """While a pilot runs, its own list is all that goes live."""
    ends_on = result.pilot_ends_on
    withheld = result.why_held(entry.launch_list)
    if ends_on and is_live and entry.is_checkout:
        withheld = f"A pilot runs until {ends_on}, and open plans would reach its control group."
    return Terms(
        result, entry.launch_list and not (ends_on and entry.mails_subscriptions), withheld
    )


def _table(
    terms: Terms, entry: ExportEntry, among: Sequence[ExportEntry]
) -> tuple[ExportTable, list[str]]:
    if entry.table == "offers":
        return export_tables.offers_table(terms, exact=entry.form == "parquet"), []
    if entry.table == "plan":
        return export_tables.plan_table(terms), []
    offers, warnings = terms.customer_offers, []
    checkouts = [each for each in among if each.is_checkout and _can_be_compared(terms)]
    if checkouts := [each for each in checkouts if each.launch_list == entry.launch_list]:
        checkout = terms.checkout
        for each in (each for each in checkouts if each.form == "shopify"):
            checkout = sold_on_shopify(checkout, each.variants)
        offers = honoured_by(checkout, terms.customer_offers)
        if dropped := terms.customer_offers.height - offers.height:
            warnings = [f"Left out {counted(dropped, 'offer')} that the checkout does not give."]
    if entry.table == "mailing":
        return export_tables.mailing_table(offers, terms.result), warnings
    return export_tables.customer_offers_table(offers, terms.result), warnings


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
        whole = pl.col(export_tables.WHOLE).cast(pl.String).str.strip_suffix(".0")
        # A mailing tool would print a price of 4.5.
        shown = r"^offer_\d+_.*price$" if table.decimals else r"^(offer_\d+_)?(subscriber_)?price$"
        prices = printed(pl.col(shown), table.decimals)
        # The apostrophe keeps a spreadsheet from running the cell as a formula.
        defused = pl.col(pl.String).str.replace(_FORMULA_START, "'$1")
        phones = pl.col("^(customer_id|phone)$").str.replace(f"^'({PHONE_NUMBER[1:]})", "$1")
        table.rows.with_columns(defused, whole, prices).with_columns(phones).write_csv(file)


def _cautions(terms: Terms, entry: ExportEntry) -> list[str]:
    result, cautions = terms.result, []
    if result.pilot_ends_on and terms.withheld:
        cautions.append(_NO_ARMS)
    elif result.pilot_ends_on and not entry.mails_subscriptions:
        cautions.append(
            f"A pilot runs until {result.pilot_ends_on}. Launching these offers would reach its "
            "control group and spoil it. Until then, use the table mailing or customer-offers. "
            + _NO_ARMS
        )
    elif entry.launch_list and not terms.launch_list and result.decision["mailed_plan"] == TAILORED:
        cautions.append(
            f"Until the pilot ends on {result.pilot_ends_on}, this is the pilot's list and not the "
            "launch list, which would reach the control group."
        )
    return cautions + _origin(result, entry)


def _origin(result: Result, entry: ExportEntry) -> list[str]:
    cautions = []
    if name := scenario_name(result):
        cautions.append(f"This is from the scenario {name}, not from the nightly plan.")
    if (source := noted_source(entry.to)) not in (None, result.out.resolve()):
        cautions.append(f"This replaced a live export, which otherwise comes from {source}.")
    return cautions


def _answer(result: Result) -> str:
    return f"{result.verdict}. {result.decision['reason']}"


def _can_be_compared(terms: Terms) -> bool:
    """Whether there is a checkout that customers' offers should agree with."""
    return terms.has_checkout and not terms.result.pilot_ends_on


def _differences(terms: Terms, entry: ExportEntry) -> list[str]:
    if not (_can_be_compared(terms) and (entry.mails_subscriptions or entry.is_checkout)):
        return []
    checkout, mailed = terms.checkout, terms.customer_offers.height
    if entry.form == "shopify":
        checkout = sold_on_shopify(checkout, entry.variants)
    differing = mailed - honoured_by(checkout, terms.customer_offers).height
    warning = (
        f"{differing:,} of the {mailed:,} offers in the mailing differ from the checkout (the "
        "table plan, or Shopify), or are missing there. If you use both, list both under "
        "[[exports]]: a run then builds them from the same terms."
    )
    return [warning] if differing else []


def _why_empty(terms: Terms, entry: ExportEntry) -> str:
    if terms.withheld and (entry.mails_subscriptions or entry.is_checkout):
        return terms.withheld
    if terms.launch_list and terms.offers.is_empty():
        return "The launch list has no product."
    if terms.offers.is_empty():
        return f"The plan has no offers: {'; '.join(terms.result.why_no_offers()[:3])}."
    if entry.is_checkout:
        return "No product gains, within the budget, with one discount that any customer can pick."
    return (
        "The plan has offers, but no customer is shown one. A pilot's control or budget, declined "
        "offers, the checkout's terms or one_discount_per_customer can cause that, and in a "
        "mailing a lack of consent."
    )
