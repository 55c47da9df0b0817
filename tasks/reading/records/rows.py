"""Rows that any optional file may have too many of: repeated, void or far from the others."""

import polars as pl

from ...input_files import InputFile
from ..cells.statuses import COUNTED_STATUSES
from ..inference.column_sample import Column

VOID = r"cancel.*|.*draft|void.*|delete.*|trash.*|rejected|revers.*|test|storn.*|entwurf|geloscht"
VOID += r"|abgebrochen|abgelehnt|an+ul.*|geannuleerd|brouillon|borrador|bozza|concept"
FINAL = rf"{COUNTED_STATUSES}|a[ck]ti\w+|live|running|published|scheduled|planned|ended|finished"
FINAL += "|posted|submitted|final|validated|booked|gebucht|erledigt|fait|hecho"
FINAL += "|available|unrestricted|(in|out ?of) ?stock"
CODE = pl.col("sku").str.extract(r"^\[([^\]]+)\] ")  # Odoo writes "[code] name".
_LEAST_GAP, _USUAL_GAPS, _STRAY_SHARE = 14, 5, 0.1
_TELLING_RUN = 8  # rows


def fitting(cells: pl.Series, pattern: str) -> pl.Series:
    """Mark the cells whose words fit `pattern`, in any letter case and without accents."""
    return Column(0, "", cells).fits(pattern) if cells.count() else cells.is_not_null()


def by_code(rows: pl.DataFrame, sold: pl.Series) -> pl.DataFrame:
    """Put a row under the code in its product's name, if the orders know it by that."""
    is_sold = CODE.is_in(sold.cast(pl.String).implode())
    return rows.with_columns(sku=pl.when(is_sold).then(CODE).otherwise("sku"))


def without_void(file: InputFile, rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Drop the rows that a flag, a date or a state marks as cancelled, deleted or draft."""
    if "is_void" in file.further and rows["is_void"].count():
        rows = rows.filter(~Column(0, "", rows["is_void"]).is_set)
    if "row_status" in file.further:
        rows = rows.filter(~fitting(rows["row_status"], VOID))
        if not file.dated_by:  # A record of the past has states of its own.
            warnings += unknown_values(rows, "row_status", FINAL, "If not, leave them out.")
    return rows


def unknown_values(rows: pl.DataFrame, name: str, known: str, remedy: str) -> list[str]:
    """Warn of the rows that count, though their value in this column is not `known`."""
    odd = rows.filter(~fitting(rows[name], known)).drop_nulls(name)
    listed = ", ".join(map(repr, odd[name].unique().sort().head(5)))
    return [
        f"{file}: {odd.height:,} rows with the {name.removeprefix('row_')} {listed} count. {remedy}"
        for file in odd["file"].head(1)
    ]


def without_repeats(
    file: InputFile, parts: list[pl.DataFrame], warnings: list[str]
) -> list[pl.DataFrame]:
    """Drop what a later export repeats or corrects. The one that reaches furthest is the latest."""
    naming = ("identifier", "date", "text")
    dates = [name for name in file.required if file.columns[name].type == "date"]
    key = [name for name, column in file.columns.items() if column.type in naming]
    key += [name for name, column in file.further.items() if column.type == "identifier"]
    if file.one_row_per_sku:
        return parts
    for name in (name for name, column in file.columns.items() if column.type == "text"):
        parts = _in_one_case(parts, name)
    day = pl.col(dates[0]) if dates else pl.lit(0)
    # Of two that reach equally far, the later has seen more ends.
    ends = pl.col("ended_at").count() if "ended_at" in file.columns else pl.lit(0)
    reach = (rows.select(day.max().cast(pl.String).fill_null(""), ends=ends) for rows in parts)
    ranks = [(each.row(0), place) for place, each in enumerate(reach)]
    kept = []
    for rank, rows in zip(ranks, parts, strict=True):
        for later in (parts[other[1]] for other in ranks if other > rank and len(parts[other[1]])):
            shared = rows.filter(day >= later.select(day.min()).item())
            twins = shared.join(later, on=list(file.columns), how="semi", nulls_equal=True)
            # Two shops' records of the same days have few rows in common, as have a file's pages.
            must_show_it = file.dated_by or later["file"][0] in rows["file"]
            if len(twins) > len(shared) / 2 or not must_show_it:
                rows = rows.join(later, key, "anti", nulls_equal=True, maintain_order="left")
        kept.append(_without_repeated_runs(rows, file.dated_by) if file.dated_by else rows)
    if repeats := sum(map(len, parts)) - sum(map(len, kept)):
        warnings.append(
            f"The exports in the {file.title} overlap. {repeats:,} rows count only as the latest "
            "has them."
        )
    return kept


def _without_repeated_runs(rows: pl.DataFrame, day: str) -> pl.DataFrame:
    """Exports that were pasted together repeat whole runs of rows. Like rows of a day are real."""
    steps = range(_TELLING_RUN)
    row = pl.struct(pl.exclude("line")).rank("dense")
    run = pl.concat_list(pl.col("row").shift(step) for step in steps)
    ends_repeat = ~run.is_first_distinct() & (pl.col(day) != pl.col(day).shift(steps[-1]))
    marked = rows.select(day, row=row).select(ends_repeat.alias("ends"))
    within = pl.any_horizontal(pl.col("ends").shift(-step).fill_null(False) for step in steps)
    return rows.filter(~marked.select(within).to_series())


def _in_one_case(parts: list[pl.DataFrame], name: str) -> list[pl.DataFrame]:
    found = pl.concat(rows[name] for rows in parts).drop_nulls().unique().sort(descending=True)
    spelled = {each.lower(): each for each in found}
    return [rows.with_columns(pl.col(name).str.to_lowercase().replace(spelled)) for rows in parts]


def without_strays(rows: pl.DataFrame, name: str, warnings: list[str]) -> pl.DataFrame:
    """Drop the few rows that lie far before or after the rest, as with a mistyped year."""
    gap = pl.col(name).diff().dt.total_days()
    spell = (gap > pl.max_horizontal(_LEAST_GAP, _USUAL_GAPS * gap.median())).fill_null(False)
    days = rows.select(pl.col(name).unique().sort())
    main = days.filter(pl.len().over(spell.cum_sum()) > _STRAY_SHARE * len(days))[name]
    if main.is_empty():
        return rows
    is_stray = ~pl.col(name).is_between(main[0], main[-1])
    for row in (strays := rows.filter(is_stray)).head(1).to_dicts():
        warnings.append(
            f"{row['file']}, line {row['line']}: {row[name]} is far from the other dates, which "
            f"run from {main[0]} to {main[-1]}. {len(strays):,} such row(s) are not used."
        )
    return rows.remove(is_stray)
