"""Who a line's customer is: catch-all identifiers, and further identifiers beside an address."""

import polars as pl

from .clues import Clues, Column

_PERSON = r"customer|client|kunde|klant|buyer|user|member|account|partner|loyalty|contact"
_ACCOUNT = rf"^({_PERSON})\w*( user| account| card)? ?(id|no|nr|number|nummer|code)$"
_ACCOUNT += rf"|^(id|code|codigo|codice|numero|n|no) (de |del |du )?({_PERSON})e?$"
_PHONE = r"phone|telefon|telefoon|mobile|handy|\btel\b"
_PLACEHOLDER = r"^(0+|-\d|9{4,})(\.0)?$"
MOST_ADDRESSES = 4
"""Of one customer. An identifier with more stands for many people."""


def judge_customers(clues: Clues) -> None:
    customer = clues["customer_id"]
    if _holds_addresses(customer):
        _beside_addresses(clues, customer)
    else:
        addresses = next((each for each in clues.others() if _holds_addresses(each)), None)
        _catch_alls(clues, customer, addresses)


def _holds_addresses(column: Column) -> bool:
    if column.values.is_empty():
        return column.says("mail")
    return column.values.str.contains("@", literal=True).sum() > len(column.values) / 2


def _beside_addresses(clues: Clues, customer: Column) -> None:
    unknown = customer.text.is_null()
    for column in clues.unused(_ACCOUNT):
        clues.apply(column, "one customer's addresses count as their latest.", "account_id")
    if "account_id" in clues:
        unknown &= ~clues["account_id"].is_set
    for column in clues.unused(_PHONE, "ship|store|shop"):
        if (unknown & column.is_set).any():
            clues.apply(column, "it tells customers without an address apart.", "other_customer_id")
    _catch_alls(clues, customer, None)


def _catch_alls(clues: Clues, customer: Column, addresses: Column | None) -> None:
    rows = pl.DataFrame(
        {
            "id": customer.text,
            "order": clues["order_id" if "order_id" in clues else "ordered_at"].text,
            "address": addresses.text.str.to_lowercase() if addresses else None,
        }
    )
    people = (
        rows.drop_nulls("id")
        .group_by("id")
        .agg(pl.col("order", "address").drop_nulls().n_unique(), lines=pl.len())
        .filter(~pl.col("id").is_in(pl.Series(clues.settings.guest_ids, dtype=pl.String).implode()))
        .sort("lines", "id", descending=True)
    )
    if people.is_empty():
        return
    is_placeholder = pl.col("id").str.contains(_PLACEHOLDER)
    # Against the second busiest, so that a shop with few customers has no such suspect.
    towers = pl.col("lines") > pl.col("lines").head(2).last() * pl.when(is_placeholder).then(
        3
    ).otherwise(8)
    towers &= (pl.col("lines") >= 20) & (pl.col("order") >= 10) & (pl.len() >= 4)
    is_many = pl.col("address") > pl.when(is_placeholder).then(1).otherwise(MOST_ADDRESSES)
    if not clues.is_ignored(customer):
        guests = people.filter(is_placeholder & (towers | is_many))["id"]
        if len(guests):
            clues.mapping.guest_ids.extend(guests.str.strip_suffix(".0"))
            clues.note(customer, "a placeholder such as 0 stands for guests (`guest_ids`).")
        suspects = people.filter(~is_placeholder & (towers | is_many))
        if len(suspects):
            suspect = suspects.row(0, named=True)
            sign = f" and {suspect['address']:,} addresses" if suspect["address"] > 1 else ""
            clues.doubt(
                customer,
                f"one identifier has about {suspect['lines'] / clues.rows:.0%} of the lines{sign}.",
                "If it stands for guests or a till, put it in `guest_ids`.",
            )
    if addresses and "other_customer_id" not in clues:
        guest_ids = [*clues.mapping.guest_ids, *clues.settings.guest_ids]
        is_guest = pl.col("id").is_null() | pl.col("id").is_in(guest_ids)
        guests = rows.filter(is_guest).drop_nulls("address")
        if len(guests) > 0.05 * clues.rows and not clues.declined("customer_id"):
            finding = (
                f"about {len(guests) / clues.rows:.0%} of the lines are by guests with an address."
            )
            clues.suggest(addresses, finding, "they may get offers", "other_customer_id")
