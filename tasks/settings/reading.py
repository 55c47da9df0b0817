"""Settings that say how the shop's files are read."""

import codecs
import difflib
import re
import zoneinfo
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from ..input_files import FURTHER_ORDER_COLUMNS, INPUT_FILES, ORDER_COLUMNS
from .section import Section


class ReadingSettings(Section):
    timezone: str = Field(default="UTC", description="The shop's time zone, such as Europe/Berlin.")
    date_format: str | None = Field(
        default=None, description="A strptime format such as %d/%m/%Y. Detected if unset."
    )
    decimal_separator: Literal[".", ","] | None = Field(
        default=None, description="Settles numbers such as 1,234 and 1.234. Detected if unset."
    )
    encoding: str | None = Field(
        default=None,
        description="The encoding of text files that are not Unicode, such as cp1250. "
        "Windows-1252 if unset and the text fits it.",
    )
    columns: dict[str, str] = Field(
        default={},
        description="Our column name, and the header that your file has for it. "
        "An empty header ignores the column.",
    )
    product_columns: dict[str, str] = Field(
        default={}, description="Like `columns`, for the product file alone."
    )
    promotion_columns: dict[str, str] = Field(
        default={}, description="Like `columns`, for the promotion calendar alone."
    )
    ignore_columns: list[str] = Field(
        default=[],
        description="Headers whose columns are neither applied nor warned of.",
    )
    cancelled_statuses: list[str] = Field(
        default=[
            *("cancel*", "order cancel*", "void*", "refund", "refunded", "fully refunded"),
            *("returned", "failed", "payment failed", "declined", "rejected", "expired"),
            *("*draft", "trash", "deleted", "quotation*", "storn*", "abgebrochen", "erstattet"),
            *("rückerstattet", "fehlgeschlagen", "abgelehnt", "retour*", "entwurf", "angebot*"),
            *("annul*", "anul*", "commande annul*", "ordine annull*", "pedido cancel*"),
            *("bestellung storn*", "geannuleerd", "makulerad", "test", "test order", "fraud"),
            *("remboursé", "remboursée", "échoué*", "refusé*", "brouillon", "devis*"),
            *("reembolsado", "devuelto", "fallido", "rechazado", "borrador", "presupuesto*"),
            *("rimborsato", "reso", "fallito", "rifiutato", "bozza", "preventivo*"),
            *("terugbetaald", "mislukt", "geweigerd", "offerte", "zwrócone", "nieudane"),
        ],
        description="Statuses of orders that don't count. Any letter case, with or without "
        "accents; * stands for any text.",
    )
    subscription_marks: list[str] = Field(
        default=[
            *("subscription", "subscription contract*", "subscription order", "recharge*"),
            *("*subscription first order", "*subscription renewal", "recurring", "renewal"),
            *("recurring order*", "*subscription recurring order", "renewal order", "autoship"),
            *("subscribe save", "subscribe and save", "abo", "abo bestellung", "abonnement"),
            *("suscripción", "abbonamento", "subskrypcja"),
        ],
        description="Tags and sources that mark a subscription's delivery, written like statuses.",
    )
    test_marks: list[str] = Field(
        default=[
            *("test", "test order", "testbestellung", "commande test", "pedido de prueba"),
            *("ordine di prova", "testbestelling", "*bogus gateway", "bogus"),
        ],
        description="Tags, sources and payment methods that mark a test order, written likewise.",
    )
    non_sale_marks: list[str] = Field(
        default=[
            *("transfer", "transfer in", "transfer out", "stock transfer", "stock move*"),
            *("*adjustment", "internal", "internal transfer", "internal use", "own use"),
            *("staff meal", "waste", "wastage", "spoil*", "shrink*", "write off", "donation"),
            *("removed", "restocked", "umlagerung", "umbuchung", "schwund", "eigenbedarf"),
            *("eigenverbrauch", "abschreibung", "inventur*", "transfert", "autoconsommation"),
            *("casse", "traspaso", "autoconsumo", "merma", "trasferimento", "scarto", "derving"),
            *("eigen gebruik", "przesunięcie*", "zużycie własne", "consumo próprio"),
        ],
        description="Values of `line_type` that mark a line as no sale, written like statuses.",
    )
    non_waste_marks: list[str] = Field(
        default=[
            *("pending*", "*waiting*", "open", "new", "ready", "planned", "requested", "to *"),
            *("not *", "unposted", "in progress", "offen", "en attente", "pendiente", "*transfer*"),
            *("own use", "internal*", "staff*", "count*", "* count*", "stock*", "invent*"),
            *("stolen", "sampl*", "tasting", "sale*", "sold", "recei*", "purchase*", "restock*"),
            *("return*", "production", "umlagerung", "umbuchung", "eigen*", "diebstahl", "vol"),
            *("*theft", "verkostung", "autocons*", "traspaso", "robo", "trasferimento", "furto"),
        ],
        description="Reasons and states that mark a row of the waste file as no waste or as not "
        "final, written like statuses. Cancelled and draft rows never count.",
    )
    guest_ids: list[str] = Field(
        default=[],
        description="Customer identifiers that stand for all guests. A placeholder such as 0 is "
        "one anyway where the orders show it.",
    )
    zero_price_lines: Literal["sales", "unpriced", "ignored"] | None = Field(
        default=None,
        description="Lines at a price of 0 are 'sales' at that price, 'unpriced' demand, or "
        "'ignored'. If unset they are sales, with a warning if there are many.",
    )
    unit_sizes: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = Field(
        default={},
        description="What each unit of measure in the orders holds, such as case = 12.",
    )
    non_products: list[str] = Field(
        default=[
            *("post", "*postage", "shipping", "shipping cost*", "shipping charge*", "carriage"),
            *("delivery", "delivery charge*", "* fee", "* commission", "bank charges", "tip"),
            *("discount", "coupon", "manual", "samples", "*gift card*", "*gift voucher*"),
            *("custom amount", "deposit", "versand", "versandkosten", "porto", "liefergebühr"),
            *("pfand", "leergut", "rabatt", "gutschein", "geschenkgutschein", "trinkgeld"),
        ],
        description="SKUs or product names that are charges, not goods. Any letter case; "
        "* stands for any text.",
    )
    max_unreadable_share: float = Field(
        default=0.05, ge=0, le=1, description="The run fails above this share of unreadable rows."
    )
    max_product_change_share: float = Field(
        default=0.2,
        ge=0,
        le=1,
        description="A scheduled run fails if more than this share of the products lost a figure "
        "in the product file, or got one far from the last run's or from the prices paid.",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        try:
            zoneinfo.ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            zones = sorted(zoneinfo.available_timezones())
            city = zone.replace(" ", "_").rpartition("/")[2].lower()
            same_city = [each for each in zones if each.rpartition("/")[2].lower() == city]
            hint = _suggestion(zone, same_city or zones, cutoff=0 if same_city else 0.6)
            raise ValueError(f"there is no such time zone{hint}") from None
        return zone

    @field_validator("date_format")
    @classmethod
    def _whole_date(cls, form: str | None) -> str | None:
        parts = ("%[Yy]", "%-?[mbBj]", "%-?[dj]")
        if form is not None and not all(re.search(part, form) for part in parts):
            raise ValueError("it needs a year (%Y), a month (%m) and a day (%d)")
        return form

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError("there is no such encoding") from None
        return codecs.lookup(name).name

    @field_validator("columns", "product_columns", "promotion_columns")
    @classmethod
    def _our_names(cls, columns: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        ours = {*ORDER_COLUMNS, *FURTHER_ORDER_COLUMNS} if info.field_name == "columns" else set()
        for file in INPUT_FILES.values():
            if info.field_name in ("columns", file.headers_setting):
                ours.update(file.all_columns)
        for name in sorted(columns.keys() - ours):
            hint = _suggestion(name, ours) or f"; they are {', '.join(sorted(ours))}"
            raise ValueError(f"{name!r} is not one of our column names{hint}")
        return columns


def _suggestion(given: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    close = difflib.get_close_matches(given, known, n=1, cutoff=cutoff)
    return f" (did you mean {close[0]!r}?)" if close else ""
