"""Unmapped columns that change what was sold: statuses, refunds, marks, units and places."""

import re

import polars as pl

from .clues import Clues, Column
from .statuses import COUNTED_STATUSES, status_pattern
from .vocabulary import simplified

_STATUS = r"status|statut|\b(state|etat|estado|stato|stan|zustand|toestand|stage|situa\w+)\b"
_CANCELLED = r"cancel|\bvoid|storn|\ban+ul|geannul|deleted|geloscht"
_REFUNDED = r"refund|return(?!ing|able)|erstatt|retour|rembours|reembols|rimbors|devuel|devoluc"
_REFUNDED += r"|\bres[oi]\b|terugbeta|zwro"
_QUANTITY = r"\b(qty|qte|qta|cant|units|pcs|pieces|aantal|ilosc|antal)\b|quanti|cantidad|menge"
_QUANTITY += r"|anzahl|stuck|unidades|pezzi|stuks"
_SUBSCRIPTION = r"subscription|recurring|renewal|\babo\b|ab+on+[ae]ment|suscripcion|selling plan"
_PERSON = r"customer|client|kunde|klant|buyer|\buser|member|account|newsletter|marketing|mail|sms"
_ADDRESS = r"bill|\bship(ping)? (to|addr|state|prov)|address|adres|province|country"
_NAMES = r"^(first|last|full|sur|vor|nach|billing|shipping|customer|buyer) ?name"
_MARKS = r"\b(tags?|labels?|source|channel|origin|via|type|kind|gateway|method|plan|app|typ|art)\b"
_MARKS += r"|quelle|kanal|herkunft|zahlungsart|bestellart|canal|orig[ei]n|tipo|etiquet|bron|kanaal"
_PLACE = r"\b(store|shop|location|warehouse|branch|outlet|depot|site|fulfil+ment cent(er|re))s?\b"
_PLACE += r"|\b(filial|lager|standort|magasin|entrepot|tienda|almacen|sucursal|negozio|magazzino)"
_PLACE += r"|\b(winkel|vestiging|magazijn|sklep|magazyn|loja|punto vendita|storeid|storenumber)"
_UNIT = r"\b(uom|unit of measure|measure|unite|unidad|unita|eenheid|jednostka)\b|einheit|\bunit$"
_UNIT_WORDS = r"k?g|grams?|lbs?|oz|m?l|pcs?|pieces?|units?|each|ea|stk|stuck|box|case|pack|dozens?"
_FEW_VALUES = 40


def judge_demand(clues: Clues) -> None:
    _quantity(clues)
    _statuses(clues)
    _cancellations(clues)
    _flags(clues)
    _marks(clues)
    _parts_and_units(clues)
    _places(clues)
    _further_lines(clues)


def _quantity(clues: Clues) -> None:
    if "quantity" in clues:
        return
    other_counts = rf"{_CANCELLED}|{_REFUNDED}|stock|bestand|pack|\bper\b|pri[cxj]|preis|\bm(in|ax)"
    found = [each for each in clues.unused(_QUANTITY, other_counts) if each.amounts.sum()]
    if len(found) == 1:
        clues.apply(found[0], "the units on each line.", "quantity")


def _is_cancelled(clues: Clues) -> pl.Series:
    """By the columns mapped so far. An order's first row may speak for its others."""
    rows = pl.repeat(False, clues.rows, eager=True)
    for name in "status", "other_status":
        if name in clues:
            rows |= clues[name].fits(status_pattern(clues.settings.cancelled_statuses))
    if "cancelled_at" in clues:
        rows |= clues["cancelled_at"].is_set
    if "order_id" not in clues:
        return rows
    orders = clues["order_id"].text.forward_fill()
    return rows | orders.is_in(orders.filter(rows).implode()).fill_null(False)


def _statuses(clues: Clues) -> None:
    if clues.declined("status"):
        return
    pattern = status_pattern(clues.settings.cancelled_statuses)
    for column in clues.unused(but=_NAMES):
        if len(column.values) > _FEW_VALUES or (column.numbers is not None and "status" in clues):
            continue
        if column.numbers is not None and not column.says(_STATUS):
            continue
        cancelled = column.fits(pattern)
        familiar = column.text.filter(cancelled | column.fits(COUNTED_STATUSES))
        known = familiar.n_unique() > len(column.values) / 2
        is_named = column.says(_STATUS) and not column.says(_ADDRESS)
        is_own = not column.says(f"{_PERSON}|{_SUBSCRIPTION}|{_REFUNDED}|{_CANCELLED}|product")
        if "status" not in clues and is_own and is_named and (known or cancelled.any()):
            clues.apply(column, "the order's status.", "status")
        elif cancelled.any() and (is_named or known):
            if lines := (cancelled & ~_is_cancelled(clues)).sum():
                clues.suggest(
                    column,
                    f"it shows cancellations on lines that count as sold ({lines:,} seen).",
                    "they were not sold",
                    "other_status" if "status" in clues else "status",
                )
        elif "status" not in clues and is_own and len(column.values) > 1 and _is_status(column):
            finding = "it may hold a status, but its values are unknown, so all orders count."
            clues.suggest(column, finding, "some should not (see `cancelled_statuses`)", "status")


def _is_status(column: Column) -> bool:
    """A "state" may be a part of an address."""
    return column.says("statu[st]") and not column.says("tax|marital|stock")


def _cancellations(clues: Clues) -> None:
    not_events = f"{_STATUS}|{_PERSON}|{_SUBSCRIPTION}|tax|shipping|policy|able\\b|until|deadline"
    is_net = "quantity" in clues and clues["quantity"].says(rf"{_REFUNDED}|\b(net|current)\b")
    found = clues.unused(f"{_CANCELLED}|{_REFUNDED}", not_events)
    # WooCommerce's "Total (- Refund)" is what is left after a refund.
    found = [column for column in found if "(-" not in column.header]
    for column in sorted(found, key=lambda column: not column.says(_QUANTITY)):
        lines = (column.is_set & ~_is_cancelled(clues)).sum()
        is_cancellation = column.says(_CANCELLED)
        if not lines or (is_net and not is_cancellation):
            continue
        if column.says(_QUANTITY) and column.numbers is not None:
            names = ("cancelled_quantity", "refunded_quantity")[:: 1 if is_cancellation else -1]
            if clues.declined(names[0]) or clues.apply(column, "these units don't count.", *names):
                continue
        elif "refunded_quantity" in clues or "cancelled_quantity" in clues:
            if not column.is_flag:
                continue
        elif is_cancellation and (
            column.is_flag or column.says(r"\b(at|on|am|le)$|dat[eua]|fecha")
        ):
            effect = "lines that are marked here don't count."
            if clues.declined("cancelled_at") or clues.apply(column, effect, "cancelled_at"):
                continue
        finding = f"it shows refunds or cancellations on rows that count in full ({lines:,} seen)."
        if column.numbers is None or column.is_flag:
            clues.suggest(column, finding, "these lines should not count", "cancelled_at")
        else:
            remedy = "An amount does not say which units went back: export the refunded quantity "
            clues.doubt(column, finding, remedy + "and name it with columns.refunded_quantity.")


def _flags(clues: Clues) -> None:
    for column in clues.unused(r"^(is |ist )?(test|sandbox)|\btest$"):
        if column.is_flag and column.is_set.any():
            clues.apply(column, "test orders don't count.", "is_test")
    if "is_subscription" in clues or clues.declined("is_subscription"):
        return
    for column in clues.unused(_SUBSCRIPTION, f"{_STATUS}|{_PERSON}|eligib|available|offer"):
        effect = "lines that are marked here are subscription deliveries."
        if not column.is_set.any():
            continue
        if column.is_flag:
            clues.apply(column, effect, "is_subscription")
        elif column.says(r"(\b(id|nr|no|number|reference)|nummer)$|selling plan"):
            clues.apply(column, effect, "subscription_id")
        elif not {"is_subscription", "subscription_id"} & clues.mapping.positions.keys():
            finding = "it may mark subscription deliveries, which now count as ordinary purchases."
            if not (column.says(_MARKS) and _marked(clues, column, "subscription_marks").any()):
                clues.suggest(column, finding, "it is filled for those alone", "subscription_id")


def _marked(clues: Clues, column: Column, setting: str) -> pl.Series:
    return column.fits(status_pattern(getattr(clues.settings, setting)), listed=True)


def _marks(clues: Clues) -> None:
    kinds = {"test_marks": "test orders"}
    if "is_subscription" not in clues and not clues.declined("is_subscription"):
        kinds["subscription_marks"] = "subscription deliveries"
    for column in clues.unused(but=_NAMES):
        is_named = column.says(_MARKS) and not column.says(_PERSON)
        if column.numbers is not None or not (is_named or len(column.values) <= _FEW_VALUES):
            continue
        for setting, kind in kinds.items():
            new = _marked(clues, column, setting)
            for name in "source", "tags":
                if name in clues and new.any():
                    new &= ~_marked(clues, clues[name], setting)
            if not new.any():
                continue
            names = ("source", "tags")[:: -1 if column.says("tag") else 1]
            if clues.declined(names[0]):
                continue
            if not (is_named and clues.apply(column, f"it marks {kind} (`{setting}`).", *names)):
                finding = f"it marks lines as {kind} that count as ordinary ({new.sum():,} seen)."
                clues.suggest(column, finding, "that is what they are", "tags")


def _parts_and_units(clues: Clues) -> None:
    parent = r"parent (order )?(item|line|row)|(item|line) parent|bundled? (by|parent)|parent sku"
    for column in clues.unused(f"{parent}|elternposition|ubergeordnete pos|ligne parent"):
        if column.is_set.any() and not column.is_set.all():
            clues.apply(column, "parts of another line don't count twice.", "parent_line")
    for column in clues.unused(but="weight|gewicht|poids|peso|dimension|pri[cx]e?|preis"):
        if not 1 < len(column.values) <= _FEW_VALUES or column.numbers is not None:
            continue
        if column.says(_UNIT) or column.fits(_UNIT_WORDS).sum() == column.text.count():
            units = pl.DataFrame({"sku": clues["sku"].text, "unit": column.text}).drop_nulls()
            if units.unique()["sku"].is_duplicated().any() or clues.settings.unit_sizes:
                clues.apply(column, "the unit of each line's quantity.", "unit")


def _places(clues: Clues) -> None:
    for column in clues.unused(
        _PLACE, f"{_PERSON}|{_ADDRESS}|credit|pri[cx]|preis|amount|order id"
    ):
        places = len(column.values)
        # Amounts and serial numbers have more values than a shop has stores.
        if 1 < places <= max(column.text.count() / 5, 3) and not column.is_flag:
            clues.doubt(
                column,
                f"it shows at least {places:,} stores or warehouses, and the plan pools them as "
                "if they shared one stock.",
                "If they don't, plan each from its own export.",
            )
            return


def _further_lines(clues: Clues) -> None:
    second = re.sub("1|$", "2", simplified(clues["sku"].header), count=1)
    for column in clues.unused():
        if simplified(column.header) == second:
            finding = "it seems to hold each order's second line, which is not read."
            clues.doubt(column, finding, "Export one row per line.")
