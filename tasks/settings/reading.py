"""Settings that say how the shop's files are read."""

import codecs
import difflib
import re
import zoneinfo
from collections.abc import Iterable
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from .section import Section

ORDER_COLUMNS = (
    *("order_id", "customer_id", "ordered_at", "sku", "name", "quantity"),
    *("unit_price", "line_total", "line_discount", "unit_cost", "line_cost", "currency"),
    *("status", "cancelled_at", "is_subscription", "delivery_date"),
)
PRODUCT_COLUMNS = (
    *("sku", "name", "category", "price", "unit_cost", "shelf_life_days"),
    *("salvage_value", "service_level", "popularity", "variant_id"),
    *("order_every_days", "lead_time_days", "tax_rate"),
)
SUBSCRIPTION_COLUMNS = (
    *("customer_id", "sku", "started_at", "ended_at"),
    *("discount", "cadence_weeks", "quantity"),
)
RESPONSE_COLUMNS = ("customer_id", "sku", "offered_at", "discount", "cadence_weeks", "accepted")
PROMOTION_COLUMNS = ("sku", "starts_on", "ends_on", "kind", "price", "discount")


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
    cancelled_statuses: list[str] = Field(
        default=[
            *("cancel*", "order cancel*", "void*", "refund", "refunded", "fully refunded"),
            *("returned", "failed", "payment failed", "declined", "rejected", "expired"),
            *("*draft", "trash", "deleted", "quotation*", "storn*", "abgebrochen", "erstattet"),
            *("rückerstattet", "fehlgeschlagen", "abgelehnt", "retour*", "entwurf", "angebot*"),
        ],
        description="Statuses of orders that don't count. Any letter case; * stands for any text.",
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

    @field_validator("columns", "product_columns")
    @classmethod
    def _our_names(cls, columns: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        ours = set(PRODUCT_COLUMNS)
        if info.field_name == "columns":
            ours.update(ORDER_COLUMNS, SUBSCRIPTION_COLUMNS, RESPONSE_COLUMNS, PROMOTION_COLUMNS)
        for name in sorted(columns.keys() - ours):
            hint = _suggestion(name, ours) or f"; they are {', '.join(sorted(ours))}"
            raise ValueError(f"{name!r} is not one of our column names{hint}")
        return columns


def _suggestion(given: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    close = difflib.get_close_matches(given, known, n=1, cutoff=cutoff)
    return f" (did you mean {close[0]!r}?)" if close else ""
