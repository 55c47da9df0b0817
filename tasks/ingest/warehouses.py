"""One spelling for each warehouse, in all files."""

import re
from dataclasses import replace
from unicodedata import normalize

import polars as pl

from ..reading.cells.typed import BLANK
from ..store.database import literal
from ..store.tables import Store, Table


def _key(spelling: str) -> str:
    return " ".join(normalize("NFKC", spelling).casefold().split()).rstrip(".")


def with_one_spelling(store: Store, lines: Table) -> tuple[Table, dict[str, str]]:
    """Return the lines with one spelling for each warehouse, and those spellings by their keys."""
    with store.connect(lines) as connection:
        query = "select distinct warehouse from order_lines where warehouse is not null"
        found = [spelling for (spelling,) in connection.execute(query).fetchall()]
    # Only among numbers can 0 be a warehouse.
    nothing = f"{BLANK}|-1|unknown" + "|0" * (sum(map(str.isdigit, found)) == 1)
    real = pl.Series(found, dtype=pl.String)
    real = real.filter(~real.str.contains(f"^(?:{nothing})$"))
    # Not the most frequent, which could change from night to night.
    best_last = sorted(real, key=lambda each: (not re.match("[A-Z].*[a-z]", each), each))[::-1]
    names = {_key(each): each for each in best_last}
    cases = " ".join(
        f"when {literal(each)} then {literal(name) if name else 'null'}"
        for each in sorted(found)
        if (name := names.get(_key(each))) != each
    )
    renamed = f"select * replace (case warehouse {cases} else warehouse end as warehouse)"
    return replace(lines, query=f"{renamed} from ({lines.query})") if cases else lines, names


def as_in_the_orders(rows: pl.DataFrame, names: dict[str, str]) -> pl.DataFrame:
    """Spell a file's warehouses as the orders do."""
    if "warehouse" not in rows.columns:
        return rows
    spelled = {
        each: names.get(_key(each), each) for each in rows["warehouse"].drop_nulls().unique()
    }
    return rows.with_columns(pl.col("warehouse").replace(spelled))
