"""The headers that shops and their software use for our columns."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from ...input_files import FURTHER_ORDER_COLUMNS, ORDER_COLUMNS, InputFile
from .translations import TRANSLATED

_UNIT = re.compile(
    r"[(\[ _](in )?(eur|euro|usd|gbp|chf|cad|aud|€|\$|£|utc|gmt)[)\]]?$|\((days|tage|weeks)\)$"
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def unaccented(text: str) -> str:
    """Remove the accents from `text`."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def simplified(header: str) -> str:
    """Strip a header of letter case, accents, spaces, punctuation and a trailing unit."""
    text = unicodedata.normalize("NFKC", header).casefold().strip().translate(_UMLAUTS)
    return re.sub(r"[\W_]", "", unaccented(_UNIT.sub("", text))) or text


def _ranks(**names: str) -> dict[str, list[set[str]]]:
    """Headers from the likeliest down: commas part equals, and `>` parts ranks."""
    return {
        name: [{simplified(header) for header in rank.split(",")} for rank in text.split(">")]
        for name, text in names.items()
    }


@dataclass(frozen=True)
class Layout:
    """A shop system's export, known by headers that only it has."""

    name: str
    marks: tuple[str, ...]
    """Patterns that each fit one of its simplified headers."""
    headers: dict[str, str]
    """Our column name, and its headers in order of preference."""
    guest_id: str | None = None
    order_fields_once: bool = False
    """Whether an order's own fields stand on its first row only."""


@dataclass(frozen=True)
class FileKind:
    """The columns of one kind of input file, and the headers that shops use for them."""

    title: str
    columns: tuple[str, ...]
    required: tuple[str, ...]
    synonyms: dict[str, list[set[str]]]
    layouts: list[Layout] = field(default_factory=list)
    further: tuple[str, ...] = ()
    """Further columns, which a header alone does not map."""
    setting: str = "columns"
    borrowed: tuple[str, ...] = ()

    def ranks(self, name: str) -> list[set[str]]:
        """List the headers for one of our columns, from the likeliest down."""
        return self.synonyms.get(name, []) + _TRANSLATED.get(name, [])

    def headers_for(self, name: str) -> set[str]:
        """Return every known header for one of our columns, simplified."""
        in_layouts = ",".join(layout.headers.get(name, name) for layout in self.layouts)
        return {simplified(each) for each in (name, *in_layouts.split(","))}.union(
            *self.ranks(name)
        )


# Each is a rank of its own, so that a further language never makes a header ambiguous.
_TRANSLATED = _ranks(**{name: text.replace(",", ">") for name, text in TRANSLATED.items()})


_SHARED = _ranks(
    sku="product sku, item sku, variant sku, stock code, article number, article no, item number,"
    "item no, item code, product code, product number, artikelnummer, artikelnr, art nr,"
    "produktnummer, internal reference, interne referenz"
    "> product id, item id, article id, artikel id, produkt id > ean, gtin, upc, barcode, plu"
    "> product, item, article, artikel, produkt",
    customer_id="customer number, customer no, customer nr, customer code, cust id, client id,"
    "user id, household id, household key, member id, buyer id, shopper id, kundennummer,"
    "kundennr, kunden id, kd nr"
    "> email, email address, customer email, billing email, email adresse, kunden email"
    "> customer, client, buyer, user, kunde",
    name="product name, item name, article name, product title, artikelname, artikelbezeichnung,"
    "produktname, bezeichnung > title, titel > description, product description,"
    "item description, beschreibung",
    quantity="qty, quantity ordered, qty ordered, order quantity, quantity sold, item quantity,"
    "units, units sold, menge, anzahl, stückzahl, bestellmenge > count, pieces, stück, stk",
    unit_cost="cost per unit, cost per item, cost price, purchase price, einkaufspreis, ek,"
    "ek preis, stückkosten, einstandspreis",
    discount="discount rate, discount percent, rabatt",
    cadence_weeks="cadence, interval weeks, weeks between deliveries, intervall wochen",
)

ORDERS = FileKind(
    "order file",
    ORDER_COLUMNS,
    ("customer_id", "sku", "ordered_at"),
    _SHARED
    | _ranks(
        order_id="order number, order no, order nr, order reference, order, bestellnummer,"
        "bestellnr, bestell id, auftragsnummer, auftragsnr > invoice no, invoice number,"
        "invoice id, invoice, transaction id, basket id, receipt number, rechnungsnummer,"
        "belegnummer, bonnummer",
        ordered_at="order date, date ordered, ordered on, order datetime, order timestamp,"
        "created at, date created, placed at, purchase date, purchased at, transaction date,"
        "transaction timestamp, sale date, bestelldatum, bestellt am, auftragsdatum, kaufdatum"
        "> date, datum, datetime, timestamp, zeitstempel"
        "> invoice date, rechnungsdatum, belegdatum > order time, day",
        unit_price="price per unit, price each, item price, einzelpreis, stückpreis",
        line_total="line amount, line price, line value, row total, item total, extended price,"
        "sales value, net sales, gesamtpreis, positionspreis, positionssumme, zeilensumme",
        line_cost="total cost, cost total, wareneinsatz",
        currency="currency code, währung",
        status="order status, bestellstatus, auftragsstatus, order state"
        "> financial status, payment status, zahlungsstatus",
        cancelled_at="canceled at, cancellation date, storniert am, stornodatum, cancelled,"
        "canceled, is cancelled, is canceled, storniert, storno",
        is_subscription="subscription, is recurring, abo, abonnement",
        delivery_date="delivery day > date of delivery > lieferdatum > liefertag > liefertermin"
        "> delivered at > delivered on",
    ),
    [
        Layout(
            "Shopify",
            ("lineitem(sku|quantity)",),
            {
                "order_id": "Name",
                "customer_id": "Email",
                "ordered_at": "Created at",
                "sku": "Lineitem sku",
                "name": "Lineitem name",
                "quantity": "Lineitem quantity",
                "unit_price": "Lineitem price",
                "line_discount": "Lineitem discount",
                "status": "Financial Status",
            },
            order_fields_once=True,
        ),
        Layout(
            "WooCommerce",
            ("emailbilling|quantityrefund|customeruserid",),
            {
                "order_id": "Order Number, Order ID",
                "customer_id": "Email (Billing), Customer User Email, Customer User ID",
                "ordered_at": "Order Date",
                "name": "Item Name, Product Name",
                "quantity": "Quantity (- Refund), Quantity",
                "unit_price": "Item Cost",
                "line_total": "Order Line Total (- Refund), Order Line Total",
            },
            guest_id="0",
        ),
        Layout(
            "Square",
            ("eventtype|pricepointname|timezone", "(gross|net)sales"),
            {
                "order_id": "Transaction ID",
                "ordered_at": "Date",
                "name": "Item",
                "line_total": "Net Sales, Gross Sales",
                "status": "Event Type",
            },
        ),
        Layout(
            "Odoo",
            ("(orderlines?|auftragspositionen)produ[ck]t.*",),
            {
                "order_id": "Order Reference, Auftragsreferenz, name",
                "customer_id": "Customer/ID, Kunde/ID, partner_id/id, Customer, Kunde, partner_id",
                "ordered_at": "Order Date, Auftragsdatum, date_order,"
                "Creation Date, Erstellungsdatum",
                "sku": "Order Lines/Product/Internal Reference, Order Lines/Product,"
                "Auftragspositionen/Produkt/Interne Referenz, Auftragspositionen/Produkt,"
                "order_line/product_id/default_code, order_line/product_id",
                "name": "Order Lines/Product/Name, Order Lines/Product,"
                "Auftragspositionen/Produkt/Name, Auftragspositionen/Produkt,"
                "order_line/product_id/name, order_line/product_id",
                "quantity": "Order Lines/Quantity, Auftragspositionen/Menge,"
                "order_line/product_uom_qty",
                "unit_price": "Order Lines/Unit Price, Auftragspositionen/Einzelpreis,"
                "order_line/price_unit",
                "line_total": "Order Lines/Subtotal, Auftragspositionen/Zwischensumme,"
                "order_line/price_subtotal",
                "unit_cost": "Order Lines/Cost, Auftragspositionen/Kosten,"
                "order_line/purchase_price",
                "status": "Status, state",
            },
            order_fields_once=True,
        ),
        Layout(
            "Amazon",
            ("amazonorderid|orderitemid|buyeremail", "purchasedate", "itemprice"),
            {
                "order_id": "amazon-order-id",
                "customer_id": "buyer-email",
                "ordered_at": "purchase-date",
                "quantity": "quantity-purchased, quantity-shipped",
                "line_total": "item-price",
                "status": "order-status, item-status",
            },
        ),
    ],
    FURTHER_ORDER_COLUMNS,
)

# Headers that don't say whether they hold one unit or the whole line; the data must tell.
UNIT_OR_LINE = {
    ("unit_price", "line_total"): _ranks(
        any="price, preis, sale price, sales price, selling price, net price, verkaufspreis, vk"
        "> amount, total, total price, total amount, subtotal, value, sales, revenue, betrag,"
        "summe, gesamt, gesamtbetrag, umsatz, wert"
        "> prix > precio > prezzo > prijs > cena > preço > montant > importe > importo > totale"
        "> bedrag > totaal"
    )["any"],
    ("unit_cost", "line_cost"): _ranks(any="cost, costs, cogs, cost of goods, kosten")["any"],
}

# Exports with one row per order, and what to export instead.
WITHOUT_LINES = {
    ("purchasepoint|billtoname",): "Magento's order grid, which has no order lines. Export the "
    "table sales_order_item joined to sales_order",
    (
        "saleschannelid|orderstateid",
    ): "Shopware 6's default order profile, which has no SKU column. "
    "Export one row per line item, with its product number",
    (r"(lineitem|item|product|productitem|sku|artikel|position)2.*|.*(sku|artikelnummer)2",): "an "
    "export with each order's lines side by side. Export one row per line",
}


def kind_of(file: InputFile) -> FileKind:
    """Return the headers of a declared file: its own, and otherwise the usual ones."""
    own = {name: column.headers for name, column in file.columns.items() if column.headers}
    return FileKind(
        file.title,
        tuple(file.columns),
        file.required,
        _SHARED | _ranks(**own),
        further=tuple(file.further),
        setting=file.headers_setting,
        borrowed=file.borrowed,
    )
