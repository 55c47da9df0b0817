"""The shop's input files. A declaration here gives a file its setting, option, reader and table.

It imports nothing heavy, since the command line builds its options from it.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

FileName = Literal[
    "products", "subscriptions", "responses", "promotions", "waste", "own_offers", "stock"
]
MOST_DAYS = 60  # between orders, or until one arrives
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# Weekdays in English, short or in full.
WEEKDAY_LIST = r"(?i)((mon|tues?|wed|wednes|thu|thurs?|fri|sat|satur|sun)(day)?\b[\s,;/|]*)+"

ORDER_COLUMNS = (
    *("order_id", "customer_id", "ordered_at", "sku", "name", "quantity"),
    *("unit_price", "line_total", "line_discount", "unit_cost", "line_cost", "currency"),
    *("status", "cancelled_at", "is_subscription", "delivery_date"),
)
# Columns that change what the others mean. They are recognised by their values as well.
FURTHER_ORDER_COLUMNS = (
    *("discount_percent", "discount_amount", "order_discount", "order_subtotal"),
    *("cancelled_quantity", "refunded_quantity", "other_status", "is_test", "parent_line", "unit"),
    *("source", "tags", "subscription_id", "account_id", "other_customer_id"),
    *("promotion_discount", "regular_price", "warehouse", "variant", "line_type"),
    *("accepts_marketing", "customer_email", "customer_phone", "marketplace"),
    *("picked_quantity", "substitute_for"),
)
OPTION_COLUMNS = ("option_1", "option_2", "option_3")
# Words in the headers of any file's states, units and places.
STATE = r"status|statut|\b(state|etat|estado|stato|stan|zustand|toestand|stage|situa\w+)\b"
UNIT = r"\b(uom|unit of measure|measure|unite|unidad|unita|eenheid|jednostka)\b|einheit|\bunit$"
PLACE = r"\b(store|shop|location|warehouse|branch|outlet|depot|site|fulfil+ment cent(er|re))s?\b"
PLACE += r"|\b(filial|lager|standort|magasin|entrepot|tienda|almacen|sucursal|negozio|magazzino)"
PLACE += r"|\b(winkel|vestiging|magazijn|sklep|magazyn|loja|punto vendita|storeid|storenumber)"


@dataclass(frozen=True)
class Column:
    """One column of an input file. An `end` is a date that may be open."""

    type: Literal["identifier", "text", "date", "end", "flag", "number", "whole"]
    condition: str = ""
    """SQL that a valid value meets, with {0} for the column."""
    rule: str = ""
    """The same in words."""
    headers: str = ""
    """From the likeliest down: commas part equals, and `>` parts ranks. The usual if empty."""
    sign: str = ""
    """A pattern for headers that may be this column, and get a warning if it is missing."""
    unknown: str = ""
    """A pattern for words that stand in this column where there is no value."""
    effect: str = ""
    """What a further column does. With this, a header that fits `sign` is applied."""
    may_be_percent: bool = False
    """Whether 19 means 19% under another system's header."""

    def called(self, headers: str) -> "Column":
        """Return this column with headers of its own."""
        return replace(self, headers=headers)


@dataclass(frozen=True)
class InputFile:
    """An optional input. Its `name` is that of its setting, its option and its table."""

    name: FileName
    title: str
    about: str
    """What it holds, for the option's help and the settings reference."""
    columns: dict[str, Column]
    required: tuple[str, ...]
    further: dict[str, Column] = field(default_factory=dict)
    """Columns that a header alone does not map, and that only help to read the others."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """Columns that are required unless the file has this further one."""
    derived: dict[str, Column] = field(default_factory=dict)
    """Columns that the reader adds to the table."""
    headers_setting: str = "columns"
    borrowed: tuple[str, ...] = ()
    """Columns for which `columns.*` is only a hint, since it may be meant for another file."""
    one_row_per_sku: bool = False
    warns_of_unsold: bool = False
    keeps_lines: bool = False
    """Whether the table has each row's `file` and `line`, for a later step's messages."""
    dated_by: str | None = None
    """A run that looks back does not see the rows with a later date in this column."""

    @property
    def all_columns(self) -> dict[str, Column]:
        """The columns, and the further ones."""
        return self.columns | self.further


def _whole(lowest: int, highest: int, unit: str) -> Column:
    condition = f"{{0}} between {lowest} and {highest} and {{0}} % 1 = 0"
    return Column(
        "number", condition, f"must be a whole number of {unit} from {lowest} to {highest}"
    )


def _end(start: str, headers: str, sign: str = "") -> Column:
    return Column("end", f"{{0}} >= {start}", "must not be before the start", headers, sign)


_SHARE = "Write a fraction such as 0.05, or a percentage with its sign, such as 5%"
_ID, _TEXT, _DATE = Column("identifier"), Column("text"), Column("date")
_MONEY = Column("number", "{0} >= 0", "must not be negative")
_PRICE = replace(_MONEY, sign="price|preis|prix|precio|prezzo|prijs")
_FRACTION = Column("number", "{0} >= 0 and {0} < 1", f"must be from 0 to below 1. {_SHARE}")
_CADENCE = replace(_whole(1, 520, "weeks"), type="whole")
_WAREHOUSE = _TEXT.called(
    "warehouse id > warehouse code > warehouse name > lager > entrepôt > almacén > magazzino"
    "> magazijn > magazyn > armazém"
)
_DELETED = r"^(is |fivetran )?(deleted|geloscht{})( at| on)?$"
_VOID = Column("text", sign=_DELETED.format(""), effect="rows that are marked here don't count.")
_STATUS = {
    "row_status": Column("text", sign=STATE, effect="void and draft rows don't count."),
    "is_void": replace(_VOID, sign=_DELETED.format("|cancel+ed|void(ed)?|draft|storniert")),
}
_NO_ID = r"0(\.0)?|-1"

PRODUCTS = InputFile(
    "products",
    "product file",
    "Names, costs and shelf lives.",
    {
        "sku": _ID,
        "name": _TEXT,
        "category": Column("text", unknown="-1").called(
            "product category, categories, kategorie, warengruppe, produktkategorie"
            "> product type, type > department"
        ),
        "price": _PRICE.called(
            "unit price, variant price, regular price, sales price, selling price, retail price,"
            "preis, verkaufspreis, einzelpreis, vk, vk preis"
        ),
        "unit_cost": replace(_MONEY, sign="cost|kosten|einkauf|cout|achat|inkoop").called(
            "cost, cost per unit, cost per item, cost price, purchase price, cogs, cost of goods,"
            "default unit cost, einkaufspreis, ek, ek preis, kosten, stückkosten, einstandspreis"
        ),
        "shelf_life_days": Column(
            "number",
            "{0} > 0",
            "must be above 0. Leave it empty if unknown",
            "shelf life, haltbarkeit, haltbarkeit tage, haltbarkeit in tagen",
            sign=r"shelf|haltbar|\b(dlc|mhd)\b|houdbaar",
        ),
        "salvage_value": _MONEY.called("salvage, restwert"),
        "service_level": Column(
            "number",
            "{0} >= 0.5 and {0} < 1",
            "must be at least 0.5 and below 1. Write 0.97 or 97%",
            "servicegrad",
            sign="service ?(level|grad)",
        ),
        "popularity": Column("number", "{0} between 0 and 1", f"must be from 0 to 1. {_SHARE}"),
        "variant_id": _ID.called("shopify variant id, varianten id"),
        "order_every_days": _whole(1, MOST_DAYS, "days").called(
            "order interval days > order interval > bestellrhythmus"
        ),
        "lead_time_days": _whole(0, MOST_DAYS, "days").called(
            "supplier lead time > lead time > wiederbeschaffungszeit"
        ),
        "tax_rate": replace(
            _FRACTION,
            headers="vat rate > steuersatz > mwst satz",
            sign=r"\b(tax|vat|mwst|ust|tva|iva|btw)( (rate|percent|satz))?$|steuer",
            may_be_percent=True,
        ),
        "case_size": Column(
            "number",
            "{0} between 1 and 10000",
            "must be from 1 to 10,000 units",
            "units per case > case pack > case quantity > case qty > gebindegröße > colisage"
            "> unidades por caja > pezzi per collo > stuks per doos",
        ),
        "family": Column(
            "text",
            unknown=rf"{_NO_ID}|\W+|\W*(n\W*a|false|no|no family|unknown|other|tb[acd]"
            r"|blank|empty|unassigned|not set|default|keine?|ohne|sonstige\w?|aucune?|geen)\W*",
        ),
        "order_days": Column(
            "text",
            f"regexp_full_match({{0}}, '{WEEKDAY_LIST}')",
            "must list weekdays, such as mon, thu",
            "order weekdays, ordering days, bestelltage",
        ),
        "supplier": Column("text", unknown=_NO_ID).called(
            "supplier name, default supplier, lieferant, fournisseur, proveedor, fornitore,"
            "leverancier > vendor, vendor name"
        ),
    },
    required=("sku",),
    further=dict.fromkeys(
        ("handle", "parent_sku", "product_status", "is_retired", "other_category", *OPTION_COLUMNS),
        _TEXT,
    )
    | {
        "warehouse": Column(
            "text",
            sign=rf"{PLACE}|^(dc|hub|plant|werk|region|zone)\b",
            effect="a product's rows are averaged.",
        )
    },
    derived={"is_retired": Column("flag")},
    headers_setting="product_columns",
    one_row_per_sku=True,
)
SUBSCRIPTIONS = InputFile(
    "subscriptions",
    "subscription file",
    "Who subscribes or has.",
    {
        "customer_id": _ID,
        "sku": _ID,
        "started_at": _DATE.called(
            "start date, started, started on, start, beginn, startdatum > created at"
        ),
        "ended_at": _end(
            "started_at",
            "end date, ended, ended on, end, ende, enddatum"
            "> cancelled at, canceled at, gekündigt am",
            sign=r"\bend|cancel",
        ),
        "discount": _FRACTION,
        "cadence_weeks": _CADENCE,
        "quantity": Column("number", "{0} > 0", "must be above 0"),
    },
    required=("customer_id", "sku", "started_at"),
    further={
        "subscription_price": _MONEY,
        **dict.fromkeys(("subscription_status", "interval", "interval_unit"), _TEXT),
        **dict.fromkeys(("next_delivery_on", "paused_at", "updated_at"), _DATE),
        **dict.fromkeys(("is_paused", "is_current"), Column("flag")),
        "resumes_at": Column("end"),
        **dict.fromkeys(("delivery_days", "updated_time"), _TEXT),
        "is_void": _VOID,
        "subscription_id": Column(
            "identifier",
            sign=r"^((subscription|contract|abo|vertrags?) ?)+(id|no|nr|number|nummer|ref\w*)$"
            "|^(id|contract|vertrag)$",
            effect="a customer's contracts add up.",
        ),
        "version": Column(
            "number",
            sign=r"^(\w+ )?(version|revision|rev)( (no|number))?$",
            unknown=".*",
            effect="a contract's highest counts.",
        ),
        "payments": Column(
            "number",
            sign=r"^(successful|completed|paid) (payments|charges|orders)$|^payments? count$",
            unknown=".*",
            effect="one that ended without any is no cancellation.",
        ),
    },
    stand_ins={"discount": "subscription_price", "cadence_weeks": "interval"},
    derived={"contract": _TEXT, "weekday": Column("whole"), "cycle_days": Column("number")}
    | {"is_stopped": Column("flag")}
    | dict.fromkeys(("next_delivery_on", "paused_at", "resumes_at"), _DATE),
)
RESPONSES = InputFile(
    "responses",
    "response file",
    "Who accepted which offer.",
    {
        "customer_id": _ID,
        "sku": _ID,
        "offered_at": _DATE.called(
            "offer date, offered, offered on, angeboten am, angebotsdatum > date, datum"
        ),
        "discount": _FRACTION,
        "cadence_weeks": _CADENCE,
        "accepted": Column("flag", headers="is accepted, angenommen > response, antwort"),
    },
    required=("customer_id", "sku", "offered_at", "discount", "cadence_weeks", "accepted"),
)
PROMOTIONS = InputFile(
    "promotions",
    "promotion calendar",
    "Which products are promoted, and when.",
    {
        "sku": _ID,
        "starts_on": _DATE.called(
            "start date, starts at, starts, start, from, valid from, date from, first day,"
            "beginn, startdatum, von, gültig ab, gültig von"
        ),
        "ends_on": _end(
            "starts_on",
            "end date, ends at, ends, end, to, until, valid to, valid until, date to, last day,"
            "ende, enddatum, bis, gültig bis",
        ),
        "kind": _TEXT.called("promotion type, promo type, aktionsart > type, art, channel"),
        "price": _PRICE.called(
            "promotion price, promo price, sale price, special price, aktionspreis > preis"
        ),
        "discount": _FRACTION,
    },
    required=("sku", "starts_on", "ends_on"),
    further=_STATUS,
    headers_setting="promotion_columns",
    borrowed=("sku", "price", "discount"),
)
WASTE = InputFile(
    "waste",
    "waste file",
    "What was thrown away, and when.",
    {
        "sku": _ID,
        "wasted_on": _DATE.called(
            "waste date, wasted at, date wasted, written off on, write off date, scrap date,"
            "discarded on, abschriftdatum, abgeschrieben am > date, datum > day > fecha > data"
        ),
        "quantity": Column(
            "number",
            headers="wasted quantity, quantity wasted, waste quantity, waste qty, wasted units,"
            "units wasted, abschriftmenge > qty, units, menge, anzahl"
            "> wasted, waste, abschrift, verderb, casse, merma, scarto, derving",
        ),
        "warehouse": _WAREHOUSE,
    },
    required=("sku", "wasted_on", "quantity"),
    further=_STATUS
    | {
        "reason": Column(
            "text",
            sign=r"reason|grund\b|\bmoti(f|vo)|\bcaus[ea]|\breden\b|movement|^(type?|art|tipo)$",
            effect="rows in `non_waste_marks` don't count.",
        ),
        "unit": Column("text", sign=UNIT, effect="converted by `case_size` and `unit_sizes`."),
        "place": Column("text", sign=PLACE, effect="like rows of different places are no repeats."),
    },
    warns_of_unsold=True,
    dated_by="wasted_on",
)
OWN_OFFERS = InputFile(
    "own_offers",
    "offer file",
    "Your own SKUs and discounts, in place of the launch list.",
    {
        "sku": _ID,
        "discount": _FRACTION,
        "cadence_weeks": replace(_CADENCE, sign="interval|frequen|cadence|every|rhythmus|turnus"),
    },
    required=("sku", "discount"),
    further=_STATUS,
    one_row_per_sku=True,
)
_STOCKED = Column("number", unknown="not stocked")
STOCK = InputFile(
    "stock",
    "stock file",
    "What is on the shelves and on order.",
    {
        "sku": _ID,
        "quantity": _STOCKED.called(
            "on hand, on hand current, quantity on hand, on hand quantity, qty on hand,"
            "balance qty, balance quantity, actual qty, bestand, lagerbestand"
            "> qty, units, stock, in stock, stock quantity, menge, anzahl"
            "> available, available not editable, available quantity, verfügbar"
        ),
        "warehouse": _WAREHOUSE.called(f"{_WAREHOUSE.headers} > location, lagerort > site"),
        "expires_on": Column("end", sign=r"expir|best before|use by|\b(mhd|dlc)\b").called(
            "expiry date, expiration date, expires, expiry, expires at, use by,"
            "ablaufdatum, verfallsdatum, dlc > best before, best before date, mhd"
        ),
        "removed_on": Column("end").called("removal date"),
        "arrives_on": replace(_DATE, sign=r"arriv|receipt|\beta\b").called(
            "arrival date, expected arrival, arrives, eta, receipt date, liefertermin"
            "> delivery date"
        ),
        "counted_on": _DATE.called(
            "count date, counted at, stock date, as of, snapshot date, stichtag > date, datum"
        ),
        "reserved": _STOCKED.called(
            "reserved quantity, reserved qty, committed, committed not editable, reserviert"
        ),
        "blocked": _STOCKED.called("unavailable, unavailable not editable, gesperrt"),
        "incoming": _STOCKED.called("incoming quantity, incoming not editable, on order, bestellt"),
    },
    required=("sku", "quantity"),
    further=_STATUS,
    derived={"saved_on": Column("date")},
    keeps_lines=True,
)
INPUT_FILES = {
    file.name: file
    for file in (PRODUCTS, SUBSCRIPTIONS, RESPONSES, PROMOTIONS, WASTE, OWN_OFFERS, STOCK)
}
