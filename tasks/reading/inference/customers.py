"""Who a line's customer is: catch-all identifiers, and further identifiers beside an address."""

import polars as pl

from ..cells.typed import GUESTS
from .column_sample import Column, ColumnSample

_PERSON = r"customer|client|kunde|klant|buyer|user|member|account|partner|loyalty|contact"
_ACCOUNT = rf"^({_PERSON})\w*( user| account| card)? ?(id|no|nr|number|nummer|code)$"
_ACCOUNT += rf"|^(id|code|codigo|codice|numero|n|no) (de |del |du )?({_PERSON})e?$"
_PHONE = r"phone|telefon|telefoon|mobile|handy|\btel\b"
_NOT_THEIRS = "ship|store|shop|recipient|staff|employee|cashier|driver|sales|seller|vendor|supplier"
_PLACEHOLDER = r"^(0+|-\d|9{4,})$"
MOST_ADDRESSES = 4
"""Of one customer. An identifier with more stands for many people."""


def infer_customers(sample: ColumnSample) -> None:
    """Find identifiers that stand for guests, and further columns that identify a customer."""
    customer = sample["customer_id"]
    if _holds_addresses(customer):
        _beside_addresses(sample, customer)
    else:
        addresses = next((each for each in sample.others() if _holds_addresses(each)), None)
        _catch_alls(sample, customer, addresses)
        _steadier_identifiers(sample, customer)
        for column in sample.unused("mail", _NOT_THEIRS):
            if _holds_addresses(column):
                sample.apply(column, "the address in the mailing.", "customer_email")
        _dialled_numbers(sample, customer.text.is_not_null())


def _dialled_numbers(sample: ColumnSample, needed: pl.Series) -> None:
    for column in sample.unused(_PHONE, _NOT_THEIRS):
        if (needed & column.text.str.contains(r"^'?(\+|00[1-9])")).any():
            sample.apply(column, "their number with its country code.", "customer_phone")


def _holds_addresses(column: Column) -> bool:
    if column.values.is_empty():
        return column.says("mail")
    return column.values.str.contains("@", literal=True).sum() > len(column.values) / 2


def _beside_addresses(sample: ColumnSample, customer: Column) -> None:
    unknown = customer.text.is_null()
    for column in sample.unused(_ACCOUNT):
        sample.apply(column, "one customer's addresses count as their latest.", "account_id")
    if "account_id" in sample:
        unknown &= ~sample["account_id"].is_set
    for column in sample.unused(_PHONE, _NOT_THEIRS):
        if (unknown & column.is_set).any():
            sample.apply(
                column, "it tells customers without an address apart.", "other_customer_id"
            )
    # It does not replace that identifier, by which pilots and the forgotten know the customer.
    if "other_customer_id" in sample:
        _dialled_numbers(sample, unknown)
    _catch_alls(sample, customer, None)


def _catch_alls(sample: ColumnSample, customer: Column, addresses: Column | None) -> None:
    rows = pl.DataFrame(
        {
            "id": customer.text.str.strip_suffix(".0"),
            "order": sample["order_id" if "order_id" in sample else "ordered_at"].text,
            "address": addresses.text.str.to_lowercase() if addresses else None,
        }
    )
    if not sample.is_ignored(customer):
        _busy_identifiers(sample, customer, rows.filter(~_is_guest(sample)))
    if addresses and "other_customer_id" not in sample:
        share = len(rows.filter(_is_guest(sample)).drop_nulls("address")) / sample.rows
        if share > 0.05:
            finding = f"about {share:.0%} of the lines are by guests with an address."
            sample.suggest(addresses, finding, "they may get offers", "other_customer_id")


def _is_guest(sample: ColumnSample) -> pl.Expr:
    guest_ids = pl.Series([*sample.mapping.guest_ids, *sample.settings.guest_ids], dtype=pl.String)
    return pl.col("id").is_in(guest_ids.implode()).fill_null(True)


def _busy_identifiers(sample: ColumnSample, customer: Column, rows: pl.DataFrame) -> None:
    people = (
        rows.filter(~pl.col("id").str.contains(f"(?i)^({GUESTS})$"))
        .group_by("id")
        .agg(pl.col("order", "address").drop_nulls().n_unique(), lines=pl.len())
        .sort("lines", "id", descending=True)
    )
    lines, is_placeholder = pl.col("lines"), pl.col("id").str.contains(_PLACEHOLDER)

    def towers(times: float) -> pl.Expr:
        """Over the second busiest, in a sample that is large enough to tell."""
        is_telling = (lines >= 20) & (pl.col("order") >= 10) & (pl.len() >= 4)
        return is_telling & (lines > times * lines.head(2).last())

    is_odd = (pl.col("id") == "-1") | (pl.col("address") > 1) | towers(3)
    if len(guests := people.filter(is_placeholder & is_odd)["id"]):
        sample.mapping.guest_ids.extend(guests)
        sample.note(customer, "a placeholder such as 0 stands for guests (`guest_ids`).")
    is_suspect = (
        towers(8) | (towers(3) & (lines > sample.rows / 4)) | (is_placeholder & towers(1.5))
    )
    is_suspect |= pl.col("address") > MOST_ADDRESSES
    for suspect in people.filter(is_suspect, ~_is_guest(sample)).head(1).to_dicts():
        sign = f" and {suspect['address']:,} addresses" if suspect["address"] > 1 else ""
        sample.doubt(
            customer,
            f"one identifier has about {suspect['lines'] / sample.rows:.0%} of the lines{sign}.",
            "If it stands for guests or a till, put it in `guest_ids`.",
        )


def _steadier_identifiers(sample: ColumnSample, customer: Column) -> None:
    for column in sample.unused(_ACCOUNT):
        pairs = pl.DataFrame({"id": customer.text, "account": column.text}).filter(column.is_set)
        ids = pairs.drop_nulls().unique()["account"].value_counts()["count"]
        if ids.is_between(2, MOST_ADDRESSES).sum() > 0.05 * len(ids):
            finding = "several customers share one value here, so one person may count as several."
            sample.suggest(column, finding, "it is the steadier identifier", "account_id")
