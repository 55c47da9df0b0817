"""Unmapped columns that change what was sold: statuses, refunds, marks, units and places."""

import re

import polars as pl

from ...input_files import PLACE, STATE, UNIT
from ..cells.statuses import COUNTED_STATUSES, status_pattern
from ..headers.vocabulary import simplified
from .column_sample import Column, ColumnSample

_CANCELLED = r"cancel|\bvoid|storn|\ban+ul|geannul|deleted|removed|geloscht"
_REFUNDED = r"refund|return(?!ing|able)|erstatt|retour|rembours|reembols|rimbors|devuel|devoluc"
_REFUNDED += r"|\bres[oi]\b|terugbeta|zwro"
QUANTITY = r"\b(qty|qte|qta|cant|units|pcs|pieces|aantal|ilosc|antal)\b|quanti|cantidad|menge"
QUANTITY += r"|anzahl|stuck|unidades|pezzi|stuks"
_SUBSCRIPTION = r"subscription|recurring|renewal|\babo\b|ab+on+[ae]ment|suscripcion|selling plan"
_PERSON = r"customer|client|kunde|klant|buyer|\buser|member|account|newsletter|marketing|mail|sms"
_ADDRESS = r"bill|\bship(ping)? (to|addr|state|prov)|address|adres|province|country"
_NAMES = r"^(first|last|full|sur|vor|nach|billing|shipping|customer|buyer) ?name"
_MARKS = r"\b(tags?|labels?|source|channel|origin|via|type|kind|gateway|method|plan|app|typ|art)\b"
_MARKS += r"|quelle|kanal|herkunft|zahlungsart|bestellart|canal|orig[ei]n|tipo|etiquet|bron|kanaal"
_UNIT_WORDS = r"k?g|grams?|lbs?|oz|m?l|pcs?|pieces?|units?|each|ea|stk|stuck|box|case|pack|dozens?"
_TYPE = r"(typ|type|tipo|kind|art|reason|grund|motif|motivo|movement|soort|status)\b"
_NO_TYPE = r"pay|zahl|paie|pag[oa]|betaal|platn|tender|method|gateway|financial|product|categor"
_NO_TYPE += "|ship|deliver|versand|liefer"
_SALES = "sales?|sold|pos( sale)?|verkauf|vente|venta|vendita|verkoop|sprzedaz|venda"
_FEW_VALUES = 40
_NO_DELIVERY = rf"{_CANCELLED}|{_REFUNDED}|paid|pay|zahl|updat|modif|andert|invoice|rechnung|export"
_NO_DELIVERY += r"|sync|expir|best before|\b(mhd|next)\b"
_DATE = r"(\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d\d? \pL{3,9} \d{4}|\pL{3,9} \d\d?,? \d{4})"
_DATE_FORMATS = ("%d %m %y", "%m %d %y", "%d %m %Y", "%m %d %Y", "%Y %m %d", "%d %B %Y", "%B %d %Y")
_MOST_NOTICE = 28


def infer_demand(sample: ColumnSample) -> None:
    """Apply the unmapped columns that change what was sold, or warn of them."""
    _quantity(sample)
    _statuses(sample)
    _line_types(sample)
    _cancellations(sample)
    _flags(sample)
    _marks(sample)
    _parts_and_units(sample)
    _places(sample)
    _further_lines(sample)
    _later_dates(sample)


def _quantity(sample: ColumnSample) -> None:
    if "quantity" in sample:
        for column in sample.unused(r"current (quantity|qty)$"):
            if lines := (column.amounts < sample["quantity"].amounts).sum():
                finding = f"it shows units that were removed from their orders ({lines:,} lines)."
                sample.suggest(column, finding, "it is what was sold", "quantity")
        return
    other_counts = rf"{_CANCELLED}|{_REFUNDED}|stock|bestand|pack|\bper\b|pri[cxj]|preis|\bm(in|ax)"
    found = [each for each in sample.unused(QUANTITY, other_counts) if each.amounts.sum()]
    if len(found) == 1:
        sample.apply(found[0], "the units on each line.", "quantity")


def _line_types(sample: ColumnSample) -> None:
    """Find transfers, own use and write-offs among the sales."""
    if "line_type" in sample or sample.declined("line_type"):
        return
    pattern = status_pattern(sample.settings.non_sale_marks)
    known = [sample.settings.cancelled_statuses, sample.settings.subscription_marks]
    known = "|".join([_SALES, COUNTED_STATUSES, "returns?|exchange", *map(status_pattern, known)])
    for column in sample.unused(but=f"{_NAMES}|{_NO_TYPE}"):
        if len(column.values) > _FEW_VALUES or column.numbers is not None:
            continue
        marked, is_named = column.fits(pattern), column.says(_TYPE)
        if marked.any() and is_named and marked.sum() < sample.rows / 2:
            if sample.apply(column, "lines in `non_sale_marks` don't count.", "line_type"):
                continue
        elif is_named and column.fits(_SALES).sum() > sample.rows / 2:
            marked = column.text.is_not_null() & ~column.fits(known)
        if marked.any() and not marked.all():
            finding = (
                f"it shows lines that may be no sales, and that count ({marked.sum():,} seen)."
            )
            sample.suggest(column, finding, "they are none (see `non_sale_marks`)", "line_type")


def _is_cancelled(sample: ColumnSample) -> pl.Series:
    """By the columns mapped so far. An order's first row may speak for its others."""
    rows = pl.repeat(False, sample.rows, eager=True)
    for name in "status", "other_status":
        if name in sample:
            rows |= sample[name].fits(status_pattern(sample.settings.cancelled_statuses))
    if "cancelled_at" in sample:
        rows |= sample["cancelled_at"].is_set
    if "order_id" not in sample:
        return rows
    orders = sample["order_id"].text.forward_fill()
    return rows | orders.is_in(orders.filter(rows).implode()).fill_null(False)


def _statuses(sample: ColumnSample) -> None:
    if sample.declined("status"):
        return
    pattern = status_pattern(sample.settings.cancelled_statuses)
    for column in sample.unused(but=_NAMES):
        if len(column.values) > _FEW_VALUES or (column.numbers is not None and "status" in sample):
            continue
        if column.numbers is not None and not column.says(STATE):
            continue
        cancelled = column.fits(pattern)
        familiar = column.text.filter(cancelled | column.fits(COUNTED_STATUSES))
        known = familiar.n_unique() > len(column.values) / 2
        is_named = column.says(STATE) and not column.says(_ADDRESS)
        is_own = not column.says(f"{_PERSON}|{_SUBSCRIPTION}|{_REFUNDED}|{_CANCELLED}|product")
        if "status" not in sample and is_own and is_named and (known or cancelled.any()):
            sample.apply(column, "the order's status.", "status")
        elif cancelled.any() and "other_status" not in sample and column.says("^fulfil+ment stat"):
            sample.apply(column, "orders that are cancelled here don't count.", "other_status")
        elif cancelled.any() and (is_named or known):
            if lines := (cancelled & ~_is_cancelled(sample)).sum():
                sample.suggest(
                    column,
                    f"it shows cancellations on lines that count as sold ({lines:,} seen).",
                    "they were not sold",
                    "other_status" if "status" in sample else "status",
                )
        elif "status" not in sample and is_own and len(column.values) > 1 and _is_status(column):
            finding = "it may hold a status, but its values are unknown, so all orders count."
            sample.suggest(column, finding, "some should not (see `cancelled_statuses`)", "status")


def _is_status(column: Column) -> bool:
    """A "state" may be a part of an address."""
    return column.says("statu[st]") and not column.says("tax|marital|stock")


def _cancellations(sample: ColumnSample) -> None:
    not_events = f"{STATE}|{_PERSON}|{_SUBSCRIPTION}|tax|shipping|policy|able\\b|until|deadline"
    is_net = "quantity" in sample and sample["quantity"].says(rf"{_REFUNDED}|\b(net|current)\b")
    found = sample.unused(f"{_CANCELLED}|{_REFUNDED}", not_events)
    # WooCommerce's "Total (- Refund)" is what is left after a refund.
    found = [column for column in found if "(-" not in column.header]
    for column in sorted(found, key=lambda column: not column.says(QUANTITY)):
        lines = (column.is_set & ~_is_cancelled(sample)).sum()
        is_cancellation = column.says(_CANCELLED)
        if not lines or (is_net and not is_cancellation):
            continue
        if column.says(QUANTITY) and column.numbers is not None:
            names = ("cancelled_quantity", "refunded_quantity")[:: 1 if is_cancellation else -1]
            if sample.declined(names[0]) or sample.apply(
                column, "these units don't count.", *names
            ):
                continue
        elif "refunded_quantity" in sample or "cancelled_quantity" in sample:
            if not column.is_flag:
                continue
        elif is_cancellation and (
            column.is_flag or column.says(r"\b(at|on|am|le)$|dat[eua]|fecha")
        ):
            effect = "lines that are marked here don't count."
            if sample.declined("cancelled_at") or sample.apply(column, effect, "cancelled_at"):
                continue
        finding = f"it shows refunds or cancellations on rows that count in full ({lines:,} seen)."
        if column.numbers is None or column.is_flag:
            sample.suggest(column, finding, "these lines should not count", "cancelled_at")
        else:
            remedy = "An amount does not say which units went back: export the refunded quantity "
            sample.doubt(column, finding, remedy + "and name it with columns.refunded_quantity.")


def _flags(sample: ColumnSample) -> None:
    for column in sample.unused(r"^(is |ist )?(test|sandbox)|\btest$"):
        if column.is_flag and column.is_set.any():
            sample.apply(column, "test orders don't count.", "is_test")
    if "is_subscription" in sample or sample.declined("is_subscription"):
        return
    for column in sample.unused(_SUBSCRIPTION, f"{STATE}|{_PERSON}|eligib|available|offer"):
        effect = "lines that are marked here are subscription deliveries."
        if not column.is_set.any():
            continue
        if column.is_flag:
            sample.apply(column, effect, "is_subscription")
        elif column.says(r"(\b(id|nr|no|number|reference)|nummer)$|selling plan"):
            sample.apply(column, effect, "subscription_id")
        elif not {"is_subscription", "subscription_id"} & sample.mapping.positions.keys():
            finding = "it may mark subscription deliveries, which now count as ordinary purchases."
            if not (column.says(_MARKS) and _marked(sample, column, "subscription_marks").any()):
                sample.suggest(column, finding, "it is filled for those alone", "subscription_id")


def _marked(sample: ColumnSample, column: Column, setting: str) -> pl.Series:
    return column.fits(status_pattern(getattr(sample.settings, setting)), listed=True)


def _marks(sample: ColumnSample) -> None:
    kinds = {"test_marks": "test orders"}
    if "is_subscription" not in sample and not sample.declined("is_subscription"):
        kinds["subscription_marks"] = "subscription deliveries"
    for column in sample.unused(but=_NAMES):
        is_named = column.says(_MARKS) and not column.says(_PERSON)
        if column.numbers is not None or not (is_named or len(column.values) <= _FEW_VALUES):
            continue
        for setting, kind in kinds.items():
            new = _marked(sample, column, setting)
            # A source is firmer than a tag, so it is worth having where both agree.
            is_source = is_named and "source" not in sample and not column.says("tag")
            for name in ("line_type",) if is_source else ("source", "tags", "line_type"):
                if name in sample and new.any():
                    new &= ~_marked(sample, sample[name], setting)
            if not new.any():
                continue
            names = ("source", "tags")[:: -1 if column.says("tag") else 1]
            if sample.declined(names[0]):
                continue
            if not (is_named and sample.apply(column, f"it marks {kind} (`{setting}`).", *names)):
                finding = f"it marks lines as {kind} that count as ordinary ({new.sum():,} seen)."
                sample.suggest(column, finding, "that is what they are", "tags")


def _parts_and_units(sample: ColumnSample) -> None:
    parent = r"parent (order )?(item|line|row)|(item|line) parent|bundled? (by|parent)|parent sku"
    for column in sample.unused(f"{parent}|elternposition|ubergeordnete pos|ligne parent"):
        if column.is_set.any() and not column.is_set.all():
            sample.apply(column, "parts of another line don't count twice.", "parent_line")
    for column in sample.unused(but="weight|gewicht|poids|peso|dimension|pri[cx]e?|preis"):
        if not 1 < len(column.values) <= _FEW_VALUES or column.numbers is not None:
            continue
        if column.says(UNIT) or column.fits(_UNIT_WORDS).sum() == column.text.count():
            units = pl.DataFrame({"sku": sample["sku"].text, "unit": column.text}).drop_nulls()
            if units.unique()["sku"].is_duplicated().any() or sample.settings.unit_sizes:
                sample.apply(column, "the unit of each line's quantity.", "unit")


def _places(sample: ColumnSample) -> None:
    for column in sample.unused("^warehouse$"):
        sample.apply(column, "where each line was picked.", "warehouse")
    if "warehouse" in sample or sample.declined("warehouse"):
        return
    for column in sample.unused(
        PLACE, f"{_PERSON}|{_ADDRESS}|credit|pri[cx]|preis|amount|order id"
    ):
        places = len(column.values)
        # Amounts and serial numbers have more values than a shop has stores.
        if 1 < places <= max(column.text.count() / 5, 3) and not column.is_flag:
            sample.suggest(
                column,
                f"it shows at least {places:,} stores or warehouses, and the plan pools them as "
                "if they shared one stock.",
                "each has its own",
                "warehouse",
            )
            return


def _further_lines(sample: ColumnSample) -> None:
    second = re.sub("1|$", "2", simplified(sample["sku"].header), count=1)
    for column in sample.unused():
        if simplified(column.header) == second:
            finding = "it seems to hold each order's second line, which is not read."
            sample.doubt(column, finding, "Export one row per line.")


def _later_dates(sample: ColumnSample) -> None:
    """A day that mostly follows the order's by a little is probably that of its delivery."""
    if "delivery_date" in sample:
        return
    for column in sample.unused(but=_NO_DELIVERY):
        if (days := _days(column)) is None or (ordered := _days(sample["ordered_at"])) is None:
            continue
        notice = (days - ordered).dt.total_days().drop_nulls()
        is_later = notice.is_between(1, _MOST_NOTICE).sum() > len(notice) / 4
        if is_later and (notice < 0).sum() <= len(notice) / 10:
            finding = "its dates follow the orders', but no order counts as known ahead."
            sample.suggest(column, finding, "it is the day of delivery or pickup", "delivery_date")


def _days(column: Column) -> pl.Series | None:
    """Read the cells roughly, in the format that fits most. None if they are no dates."""
    if not column.text.drop_nulls().head(20).str.contains(_DATE).any():
        return None
    dates = column.text.str.extract(_DATE).str.replace_all(r"[-./, ]+", " ")
    readings = (dates.str.to_date(form, strict=False) for form in _DATE_FORMATS)
    return max(readings, key=pl.Series.count)
