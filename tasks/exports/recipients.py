"""Narrow a list of customers to those who may be mailed, as `customer_contacts` has them."""

from typing import NamedTuple

import polars as pl

from ..report.result import Result
from ..store.catalogue import TABLES, Column
from ..targeting.contacts import AMAZON, NO_ADDRESS, NO_CONSENT, mailable
from ..wording import counted

_LEFT_OUT = {
    NO_CONSENT: "who did not agree to marketing",
    AMAZON: "of Amazon, whose rules forbid marketing",
    NO_ADDRESS: "without an e-mail address or a phone number with its country code",
}
_NO_ADDRESSES = (
    "The orders have no e-mail addresses, and no phone numbers with a country code. A mailing tool "
    "needs one in every row, so add them by customer_id, or export them with the orders."
)
_CHECK_CONSENT = (
    "The orders do not say who agreed to marketing, so check this list against your own record of "
    "consent before you mail it, or name such a column with columns.accepts_marketing. Set "
    'that to "" to end this warning.'
)


class Recipients(NamedTuple):
    """The `rows` that may be mailed, the `columns` that reach them, and what to tell the shop."""

    rows: pl.DataFrame
    columns: list[Column]
    notes: list[str]
    warnings: list[str]


def recipients(rows: pl.DataFrame, result: Result) -> Recipients:
    """Keep the rows whose `customer_id` may be mailed, with `email` and `phone` beside it."""
    contacts = result.table("customer_contacts")
    kept = mailable(rows, contacts)
    reasons = contacts.join(rows, on="customer_id", how="semi")["not_mailed"]
    warnings = [
        f"Left out {counted(int(count), 'customer')} {who}."
        for reason, who in _LEFT_OUT.items()
        if (count := (reasons == reason).sum())
    ]
    is_waived = result.settings["columns"].get("accepts_marketing") == ""
    advice = [_CHECK_CONSENT] if kept["accepts_marketing"].has_nulls() and not is_waived else []
    # Judged by all customers, so that the columns do not come and go with tonight's list.
    if not contacts["email"].count() + contacts["phone"].count():
        return Recipients(kept, [], [_NO_ADDRESSES, *advice], warnings)
    ways = [each for each in TABLES["customer_contacts"].columns if each.name in ("email", "phone")]
    return Recipients(kept, ways, [], warnings + advice)
