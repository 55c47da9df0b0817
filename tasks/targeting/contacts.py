"""How each customer is reached, and who may be mailed."""

import polars as pl

AMAZON, NO_CONSENT, NO_ADDRESS = "Amazon buyer", "no consent", "no address"
# The international form, E.164. A spreadsheet finds nothing in it to calculate.
PHONE_NUMBER = r"^\+[1-9][0-9]{6,14}$"
_EMAIL = r"^[^@\s]+@[^@\s]+\.[^@\s]+$"
_AMAZON_RELAY = r"(?i)@(\w+\.)?marketplace\.amazon\."
_UNKNOWN = {"accepts_marketing": pl.Boolean, "is_from_amazon": pl.Boolean}
_UNKNOWN |= {"address": pl.String, "number": pl.String}


def contacts_of(customers: pl.DataFrame, facts: pl.DataFrame | None = None) -> pl.DataFrame:
    """Return `customer_contacts`. `facts` has what the orders say beyond the identifiers."""
    customer = pl.col("customer_id")
    facts = pl.DataFrame(schema={"customer_id": pl.String} | _UNKNOWN) if facts is None else facts
    rows = customers.select(customer.unique().sort())
    rows = rows.join(facts, on="customer_id", how="left", maintain_order="left")
    email = pl.coalesce(
        pl.when(n.str.contains(_EMAIL)).then(n) for n in (customer, pl.col("address"))
    )
    # Only in a column of phone numbers is 00 sure to stand for +.
    number = pl.coalesce(_dialled(customer), _dialled(pl.col("number").str.replace("^00", "+")))
    rows = rows.with_columns(email=email, phone=pl.when(email.is_null()).then(number))
    is_reached = pl.any_horizontal(pl.col("email", "phone").is_not_null())
    is_amazons = (pl.col("is_from_amazon") | email.str.contains(_AMAZON_RELAY)).fill_null(False)
    reason = (
        pl.when(is_amazons)
        .then(pl.lit(AMAZON))
        .when(~pl.col("accepts_marketing"))
        .then(pl.lit(NO_CONSENT))
        # A shop that has only account numbers looks the addresses up itself.
        .when(~is_reached & (is_reached & ~is_amazons).any())
        .then(pl.lit(NO_ADDRESS))
    )
    return rows.select(customer, "email", "phone", "accepts_marketing", not_mailed=reason)


def mailable(rows: pl.DataFrame, contacts: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows whose customer may be mailed, and add the columns of `contacts`."""
    allowed = contacts.filter(pl.col("not_mailed").is_null())
    return rows.join(allowed, on="customer_id", maintain_order="left")


def _dialled(text: pl.Expr) -> pl.Expr:
    number = text.str.replace_all(r"^'|\(0\)|[\s()./-]", "")
    return pl.when(number.str.contains(PHONE_NUMBER)).then(number)
