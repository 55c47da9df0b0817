"""Which rows of a subscription file are versions of one contract, and which run side by side."""

import re

import polars as pl

from ..headers.vocabulary import unaccented
from ..inference.column_sample import ColumnSample

_WEEKDAYS = (
    "mo|mon(day|tag)?s?|lun(di|es|edi)?|maandag",
    "tu|di|tues?(day)?s?|dienstags?|mar(di|tes|tedi)?|dinsdag",
    "we|mi|wed(nesday)?s?|mittwochs?|mer(credi|coledi)?|mie(rcoles)?|woensdag",
    "th|do|thu(rs?)?(days?)?|donnerstags?|jeu(di)?|jue(ves)?|gio(vedi)?|donderdag",
    "fr|fri(day)?s?|freitags?|ven(dredi|erdi)?|vie(rnes)?|vrijdag",
    "sa|sat(urday)?s?|samstags?|sam(edi)?|sab(ado|ato)?|zaterdag",
    "su|so|sun(day)?s?|sonntags?|dim(anche)?|dom(ingo|enica)?|zondag",
)
_DAYS_HEADER = r"days?\b|tage?\b|\b(jours?|dias?|giorn[oi])\b|dag(en)?\b|schedule|slot|rrule"
_PAUSED = r"paus|suspen|\bhold\b|holiday|vacation|urlaub|snooz"
_RESUMES = rf"resum|unpaus|reactivat|skip until|({_PAUSED}).*\b(until|till?|to|end\w*|bis)\b"
_CURRENT = r"^(is )?(current|latest)( (version|row|record|flag))?$|fivetran active"
_DATES = {
    "resumes_at": (_RESUMES, "a pause ends then."),
    "paused_at": (_PAUSED, "nothing is due during a pause."),
    "next_delivery_on": (
        r"\b(next|nachste|prochain|proxim|prossim|volgende)",
        "the next delivery is due then.",
    ),
    "updated_at": (
        r"updated|modified|changed|geandert|valid from|effective (at|from|date)|fivetran start"
        r"|snapshot|^as of",
        "a contract's newest row counts.",
    ),
}
_PAIR = ["customer_id", "sku"]
_LINE = [*_PAIR, "started_at"]
_TERMS = ["discount", "subscription_price", "cadence_weeks"]


def infer_contract_columns(sample: ColumnSample) -> None:
    """Map pauses, versions, weekdays and the next date: a delivery's before a charge's."""
    for column in sample.unused(_PAUSED, _RESUMES):
        if column.is_flag:
            sample.apply(column, "paused ones are not due.", "is_paused")
    for column in sample.unused(_CURRENT):
        if column.is_flag:
            sample.apply(column, "only a contract's current version counts.", "is_current")
    for column in sample.unused(_DAYS_HEADER, "bill|charge|cut ?off"):
        cells = column.values.sort().head(50)
        if 2 * sum(bool(weekdays_in(cell)) for cell in cells) > len(cells):
            sample.apply(column, "a delivery is due on each of them.", "delivery_days")
        elif column.says("week ?day|day of week|delivery day|wochentag|liefertag"):
            remedy = "Write weekdays as names, such as 'Mon Thu'."
            sample.doubt(column, "it is not read as the days of delivery.", remedy)
    for name, (sign, effect) in _DATES.items():
        found = sample.unused(sign, "amount|pri[cx]|reason")
        for column in sorted(found, key=lambda each: each.says("bill|charge|pay|zahl")):
            if column.values.str.contains(r"\d{4}|\d[./-]\d+[./-]\d").any():
                sample.apply(column, effect, name)
    if "updated_at" in sample:  # A date's column loses its time of day.
        sample.mapping.positions["updated_time"] = sample["updated_at"].place


def weekdays_in(text: str) -> list[int]:
    """Return the weekdays of a list such as "Mon-Wed, Fri", with 0 for Monday."""
    days: list[int] = []
    for joint, word in re.findall(r"(-|–|\b(?:to|bis)\b)?\s*([a-z]+)", unaccented(text).lower()):
        for day in (day for day, names in enumerate(_WEEKDAYS) if re.fullmatch(names, word)):
            days += range(days[-1] + 1, day + 1) if joint and days and days[-1] < day else [day]
    return sorted(set(days))


def newest_versions(rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Keep each contract's newest version: by flag, number, date, or else its last row."""
    rows = rows.filter(pl.col("is_current").fill_null(True))
    is_named = pl.col("subscription_id").is_not_null()
    # A numbered version may have swapped the product. A date is only that of its own line.
    contract = ["customer_id", "subscription_id", pl.when(~is_named).then(pl.struct(_LINE))]
    line = ["subscription_id", *_LINE]
    clock = pl.when(is_named).then(pl.col("updated_time").str.extract(r"[ T](\d\d:[\d:]+)[^mM]*$"))
    for mark, key in (pl.col("version"), contract), (pl.col("updated_at"), line), (clock, line):
        rows = rows.filter(mark.eq_missing(mark.max().over(key)))
    line.append("delivery_days")
    differs = pl.struct(*_TERMS, "quantity", "ended_at", "subscription_status").n_unique() > 1
    for row in (unsure := rows.filter(is_named & differs.over(line))).head(1).to_dicts():
        warnings.append(
            f"{row['file']}, line {row['line']}: {len(unsure):,} rows differ from another of the "
            "same contract, and the last in the file counts. Name the column that says which is "
            "the newest with columns.updated_at, columns.version or columns.is_current."
        )
    return rows.filter(~is_named | pl.struct(line).is_last_distinct())


def as_contracts(rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Give a row for each `weekday`, and name its `contract`. A later row of one ends the earlier.

    Without identifiers, overlapping rows add up only if they are alike but for their weekday.
    """
    lists = rows["delivery_days"].drop_nulls().unique()
    days = pl.DataFrame(
        [(text, day) for text in lists for day in weekdays_in(text)],
        {"delivery_days": pl.String, "weekday": pl.Int64},
        orient="row",
    )
    rows = rows.join(days, on="delivery_days", how="left", maintain_order="left_right")
    unnamed = rows.filter(
        pl.col("subscription_id").is_null(), pl.col("weekday").is_null(), ~pl.col("is_stopped")
    )
    unnamed = unnamed.select(*_PAIR, "started_at", "ended_at", *_TERMS, "quantity").unique()
    gap = (pl.col("started_at_right") - pl.col("started_at")).dt.total_days()
    overlaps = (
        unnamed.with_row_index()
        .join(unnamed.with_row_index(), on=_PAIR)
        .filter(gap >= 0, pl.col("index") != pl.col("index_right"))
        .filter((pl.col("started_at_right") < pl.col("ended_at")).fill_null(True))
    )
    same = {
        name: pl.col(name).eq_missing(pl.col(f"{name}_right")) for name in (*_TERMS, "quantity")
    }
    is_parallel = (
        (gap % 7 != 0) & (same.pop("quantity") | (gap < 7)) & pl.all_horizontal(same.values())
    )
    pairs = overlaps.group_by(_PAIR).agg(is_parallel=is_parallel.any())
    if pairs.height:
        added = pairs["is_parallel"].sum()
        warnings.append(
            f"In {pairs.height:,} cases a customer has overlapping subscriptions to one product. "
            f"{added:,} are for different weekdays and add up, and in the others the newest "
            "counts. Give each contract a subscription_id to be sure."
        )
    own_day = pl.when("is_parallel").then(pl.col("started_at").dt.weekday())
    day = pl.coalesce("weekday", pl.when(pl.col("subscription_id").is_null()).then(own_day - 1))
    rows = rows.join(pairs, on=_PAIR, how="left", maintain_order="left")
    contract = pl.concat_str("subscription_id", day, separator=" ", ignore_nulls=True)
    return rows.with_columns(contract=contract).drop("is_parallel")
