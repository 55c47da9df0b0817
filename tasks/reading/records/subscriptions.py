"""Subscriptions as other systems state them: with a status, an interval or a price."""

import polars as pl

from ...errors import InputError
from ...input_files import SUBSCRIPTIONS
from ..headers.mapping import set_option
from ..headers.vocabulary import unaccented
from ..inference.column_sample import Column, ColumnSample
from ..inference.demand import QUANTITY
from ..inference.money import SHIPPING, TAX
from .contracts import infer_contract_columns, newest_versions

_INTERVAL = r"interval|frequen|cadence|every|period|rhythmus|turnus|frecuencia|cycle"
_COUNTER = r"\b(start|end|next|last|current|index|completed|remaining|total|min|max)|cycles"
_COUNTER += r"|cycle (count|n[or]|number)|^(billing )?cycle id|anchor|day of"
_TIMES = r"(?i)\d\s*(x|times|mal)\b"  # "2x a week" is not every two weeks.
_PRICE = r"\b(price|preis|prix|precio|prezzo|prijs)$"
_OTHER_PRICE = rf"regular|list|original|compare|base|total|{SHIPPING}|{TAX}"
_DAYS = {
    "fortnight|bi.?weekly|zweiwoch": 14,
    r"week|woche|semain|hebdo|seman|settiman|weken|wekelijks|^p\d+w$": 7,
    "quarter|quartal|trimestr": 365.25 / 4,
    "month|monat|mois|mensu|mensil|\\bmes(es|[ei])?\\b|maand|\\d mons?\\b|^p\\d+m$": 365.25 / 12,
    "year|annual|jahr|jaar|\\ban(s|os?|n[oi]|nee)?\\b": 365.25,
    "da(y|ily)|\\btag|jour|\\bdias?\\b|giorn|\\bdag|^p\\d+d$": 1,
}
_ENDED = r"^(wc )?(cancel|expired|ended|inactive|churned|terminated|failed|stopped|deleted|trash"
_ENDED += r"|switched|gekundigt|beendet|abgelaufen|storn|inaktiv|an+ul|resilie|expire|inacti"
_ENDED += (
    r"|caducad|finalizad|scadut|disdett|opgezegd|geannuleerd|verlopen|beeindigd|false$|no$|0$)"
)
_PAUSED = r"^(wc )?(paus|on hold|suspend|en pause|sospes|in pausa|gepauzeerd)"
_NEVER_PAID = r"incomplete|never (paid|started|activ)|abandoned|draft|^wc pending$"
_NEVER_PAID += r"|^(pending|awaiting) (first )?payment|(first|initial) payment failed"
_RUNNING = (
    r"^(wc )?(a[ck]ti|attiv|running|live|trial|pending.|past due|laufend|en cours|true|yes|1$)"
)


def infer_subscription_columns(sample: ColumnSample) -> None:
    """Map the columns that give a subscription's status, price and interval."""
    statuses = r"^(subscription |contract |abo ?)?(status|statut|state|stato|estado|etat)$"
    for column in sample.unused(f"{statuses}|^(is )?(active|aktiv)$"):
        sample.apply(column, "ended and paused ones don't count.", "subscription_status")
    if "discount" not in sample or sample["discount"].text.has_nulls():
        prices = [each for each in sample.unused(_PRICE, _OTHER_PRICE) if not each.is_flag]
        _apply_one(sample, prices, "the discount follows from it.", "subscription_price")
    counts = sample.unused(QUANTITY, f"{_INTERVAL}|{_COUNTER}|stock|inventory")
    counts = [each for each in counts if each.amounts.sum()]
    _apply_one(sample, counts, "the units in each delivery.", "quantity")
    infer_contract_columns(sample)
    _intervals(sample)


def _intervals(sample: ColumnSample) -> None:
    if "cadence_weeks" in sample:
        cadence = sample["cadence_weeks"]
        if cadence.says("week|woche") or "cadence_weeks" in sample.settings.columns:
            return
    found = [
        column
        for column in sample.unused(f"{_INTERVAL}|^(unit|einheit)$", _COUNTER)
        if _days_in(column.values).count() or column.numbers is not None or not sample.rows
    ]
    units = [
        column
        for column in found
        if _days_in(column.values).null_count() == 0 and not column.values.str.contains(r"\d").any()
    ]
    if "cadence_weeks" in sample and (units or _days_in(sample["cadence_weeks"].values).count()):
        sample.mapping.positions["interval"] = sample.mapping.positions.pop("cadence_weeks")
    if "cadence_weeks" not in sample:
        lengths = [column for column in found if column not in units] or units
        _apply_one(sample, _of_deliveries(lengths), "the time between deliveries.", "interval")
        units = [each for each in units if each.place not in sample.mapping.positions.values()]
        if units and not _days_in(sample["interval"].values).count():
            _apply_one(sample, _of_deliveries(units), "the interval's unit.", "interval_unit")


def _of_deliveries(columns: list[Column]) -> list[Column]:
    """Prefer the columns about deliveries, which may be more frequent than charges."""
    return [column for column in columns if not column.says("charge|bill")] or columns


def _apply_one(sample: ColumnSample, columns: list[Column], effect: str, name: str) -> None:
    """Map the column that fits `name`. If several do and they differ, ask the user."""
    if not columns or name in sample or sample.declined(name):
        return
    first, *others = columns
    if rivals := [column.header for column in others if not column.text.equals(first.text)]:
        raise InputError(
            f"{sample.label}: {' and '.join(map(repr, [first.header, *rivals]))} could each be "
            f"{name}. Say which, as in {set_option(f'columns.{name}', first.header)}."
        )
    sample.apply(first, effect, name)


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
    """Keep the newest versions of contracts that began, with their pauses and their cycles."""
    rows = newest_versions(rows, warnings)
    status = _words(rows["subscription_status"])
    # Beside a flag that says no, a pause without an end is one that is over.
    is_back = ~pl.col("is_paused") & pl.col("resumes_at").is_null()
    rows = rows.with_columns(
        paused_at=pl.when(is_back & ~status.str.contains(_PAUSED).fill_null(False))
        .then(None)
        .otherwise("paused_at"),
        is_paused=status.str.contains(_PAUSED).fill_null(False) | pl.col("is_paused"),
        is_ended=status.str.contains(_ENDED).fill_null(False),
        is_odd=~status.str.contains(f"{_RUNNING}|{_ENDED}|{_PAUSED}"),
    )
    is_over = pl.col("is_ended") | pl.col("ended_at").is_not_null()
    never_paid = (
        status.str.contains(_NEVER_PAID)
        | rows.select(is_over & (pl.col("payments") == 0)).to_series()
    )
    if count := never_paid.sum():
        warnings.append(f"{rows['file'][0]}: {count:,} sign-ups never paid, and are left out.")
    rows = rows.remove(never_paid)
    undated = rows.filter("is_odd", pl.col("ended_at").is_null())
    if unknown := undated["subscription_status"].unique().sort().to_list():
        warnings.append(
            f"{rows['file'][0]}: subscriptions with the status {', '.join(map(repr, unknown[:5]))} "
            "count as running. If they have ended, give them an end date."
        )
    # A pause of which only the end is known may have begun at any time.
    since_start = pl.when(pl.col("resumes_at").is_not_null()).then("started_at")
    paused_at = pl.coalesce("paused_at", since_start)
    is_stopped = pl.col("is_ended") | (pl.col("is_paused") & paused_at.is_null())
    rows = rows.with_columns(
        paused_at=paused_at,
        is_stopped=(is_stopped & pl.col("ended_at").is_null()).fill_null(False),
        cycle_days=pl.lit(None, pl.Float64),
    ).drop("is_ended", "is_odd")
    if count := rows["is_stopped"].sum():
        warnings.append(
            f"{rows['file'][0]}: {count:,} subscriptions are paused or over but have no end "
            "date, and are left out. Export `ended_at`, so that they count towards churn."
        )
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
    count = count.fill_null(1)
    days = (
        pl.when(pl.col("interval").str.contains(_TIMES)).then(unit / count).otherwise(unit * count)
    )
    # With a list of weekdays, "daily" is each of them in every week.
    days = pl.when(pl.col("delivery_days").is_null()).then(days).otherwise(days.clip(7))
    weeks = pl.when(pl.col("interval").is_not_null()).then(days / 7)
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
        cycle_days=(7 * weeks).round(6),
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
        *SUBSCRIPTIONS.columns, *SUBSCRIPTIONS.derived
    )
