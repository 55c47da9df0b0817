"""Subscriptions as other systems state them: with a status, an interval or a price."""

import polars as pl

from ...errors import InputError
from ...settings.reading import SUBSCRIPTION_COLUMNS
from ..headers.vocabulary import unaccented
from ..inference.column_sample import ColumnSample

_INTERVAL = r"interval|frequen|cadence|every|period|rhythmus|turnus|frecuencia|cycle"
_DAYS = {
    "fortnight|bi.?weekly|zweiwoch": 14,
    "week|woche|semain|hebdo|seman|settiman|weken|wekelijks": 7,
    "quarter|quartal|trimestr": 365.25 / 4,
    "month|monat|mois|mensu|mensil|\\bmes(es|[ei])?\\b|maand": 365.25 / 12,
    "year|annual|jahr|jaar|\\ban(s|os?|n[oi]|nee)?\\b": 365.25,
    "da(y|ily)|\\btag|jour|\\bdias?\\b|giorn|\\bdag": 1,
}
_ENDED = r"^(wc )?(cancel|expired|ended|paused|on hold|inactive|suspended|churned|terminated|failed"
_ENDED += r"|stopped|deleted|trash|switched|gekundigt|beendet|pausiert|abgelaufen|storn|inaktiv"
_ENDED += r"|an+ul|resilie|expire|suspend|en pause|inacti|pausad|caducad|finalizad|scadut|sospes"
_ENDED += r"|in pausa|disdett|opgezegd|geannuleerd|gepauzeerd|verlopen|beeindigd|false$|no$|0$)"
_RUNNING = (
    r"^(wc )?(a[ck]ti|attiv|running|live|trial|pending|past due|laufend|en cours|true|yes|1$)"
)


def infer_subscription_columns(sample: ColumnSample) -> None:
    """Map the columns that give a subscription's status, price and interval."""
    statuses = r"^(subscription |contract |abo ?)?(status|statut|state|stato|estado|etat)$"
    for column in sample.unused(f"{statuses}|^(is )?(active|aktiv)$"):
        sample.apply(column, "ended and paused ones don't count.", "subscription_status")
    for column in sample.unused(r"^(\w+ )?(price|preis|prix|precio|prezzo|prijs)$", "regular|list"):
        if "discount" not in sample or sample["discount"].text.has_nulls():
            sample.apply(column, "the discount follows from it.", "subscription_price")
    if "cadence_weeks" in sample:
        cadence = sample["cadence_weeks"]
        if cadence.says("week|woche") or "cadence_weeks" in sample.settings.columns:
            return
    # Deliveries may be more frequent than charges.
    found = sorted(
        sample.unused(f"{_INTERVAL}|^(unit|einheit)$", r"\b(start|end)"),
        key=lambda column: column.says("charge|bill"),
    )
    units = [
        column
        for column in found
        if _days_in(column.values).null_count() == 0 and not column.values.str.contains(r"\d").any()
    ]
    if "cadence_weeks" in sample and (units or _days_in(sample["cadence_weeks"].values).count()):
        sample.mapping.positions["interval"] = sample.mapping.positions.pop("cadence_weeks")
    if "cadence_weeks" not in sample:
        for column in sorted(found, key=lambda column: column in units):
            sample.apply(column, "the time between deliveries.", "interval")
        for column in units:
            if column is not sample["interval"]:
                sample.apply(column, "the unit of the interval.", "interval_unit")


def _words(cells: pl.Series) -> pl.Series:
    distinct = cells.drop_nulls().unique()
    words = cells.replace(distinct, pl.Series(map(unaccented, distinct), dtype=pl.String))
    return words.str.to_lowercase().str.replace_all(r"[\W_]+", " ").str.strip_chars()


def _days_in(cells: pl.Series) -> pl.Series:
    """The days in the unit of time that each cell names."""
    words = _words(cells)
    days = (pl.when(words.str.contains(unit)).then(float(days)) for unit, days in _DAYS.items())
    return pl.select(pl.coalesce(days)).to_series()


def in_our_terms(rows: pl.DataFrame, headers: dict[str, str], warnings: list[str]) -> pl.DataFrame:
    """Turn intervals into weeks, and drop subscriptions that ended on no known day."""
    if rows.is_empty():
        return rows
    label = rows["file"][0]
    if "subscription_status" in headers:
        status = _words(rows["subscription_status"])
        is_ended, is_undated = status.str.contains(_ENDED), rows["ended_at"].is_null()
        is_unknown = is_undated & ~is_ended & ~status.str.contains(_RUNNING)
        if unknown := rows["subscription_status"].filter(is_unknown).unique().sort().to_list():
            warnings.append(
                f"{label}: subscriptions with the status {', '.join(map(repr, unknown[:5]))} count "
                "as running. If they have ended, give them an end date."
            )
        is_gone = (is_ended & is_undated).fill_null(False)
        if is_gone.any():
            warnings.append(
                f"{label}: {is_gone.sum():,} subscriptions are paused or over but have no end "
                "date, and are left out. Export `ended_at`, so that they count towards churn."
            )
        rows = rows.filter(~is_gone)
    return _with_cadence(rows, headers["interval"]) if "interval" in headers else rows


def _with_cadence(rows: pl.DataFrame, header: str) -> pl.DataFrame:
    count = (
        rows["interval"].str.extract(r"(-?\d+([.,]\d+)?)").str.replace(",", ".").cast(pl.Float64)
    )
    unit = pl.coalesce(
        _days_in(rows["interval"]),
        _days_in(rows["interval_unit"]),
        _days_in(pl.Series([header]))[0],
    )
    weeks = pl.when(pl.col("interval").is_not_null()).then(unit * count.fill_null(1) / 7)
    rows = rows.with_columns(weeks=pl.coalesce("cadence_weeks", weeks))
    weeks = pl.col("weeks")
    for row in rows.filter(~weeks.is_between(1 / 7, 520).fill_null(False)).iter_rows(named=True):
        raise InputError(
            f"{row['file']}, line {row['line']}: {header} is {row['interval'] or ''!r}, but must "
            "be a time from a day to ten years, such as '28 days'. Name a column with the unit as "
            "columns.interval_unit, or this one as columns.cadence_weeks if it holds weeks."
        )
    return rows.with_columns(
        cadence_weeks=weeks.round(mode="half_away_from_zero").clip(1).cast(pl.Int64),
        # Several deliveries in a week count as one larger one.
        quantity=pl.when(weeks < 1).then(pl.col("quantity") / weeks).otherwise("quantity"),
    ).drop("weeks")


def with_discounts(rows: pl.DataFrame, regular: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Work out missing discounts from `subscription_price` and each SKU's `regular` price."""
    rows = rows.join(regular.select("sku", "price"), on="sku", how="left", maintain_order="left")
    share = pl.col("subscription_price") / pl.col("price")
    odd = rows.filter(pl.col("discount").is_null(), ~share.is_between(0.2, 1.05))
    for row in odd.head(1).iter_rows(named=True):
        warnings.append(
            f"{len(odd):,} subscriptions have a price far from the regular one, and count as "
            f"having no discount: {row['sku']} at {row['subscription_price']:g} against "
            f"{row['price']:.2f}. Export the price of one unit, or the discount."
        )
    derived = pl.when(share.is_between(0.2, 1)).then((1 - share).round(4))
    return rows.with_columns(discount=pl.coalesce("discount", derived, 0.0)).select(
        SUBSCRIPTION_COLUMNS
    )
