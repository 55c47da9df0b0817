"""An export in which every row stands several times, as after a wrong join."""

from collections.abc import Collection
from math import gcd

from ..cells.typed import Cells

_FIRST_ROWS = 2_000
_TELLING_ROWS = 20
# A till may write a row for each unit, but then many rows still stand alone.
_NEARLY_ALL = 0.9


def repeat_warnings(cells: Cells, daily_lines: Collection[int]) -> list[str]:
    """Warn if nearly all rows have a twin.

    Comparing all rows is slow, so it waits for a sign: twins among the first rows, or a count of
    lines on each day that the same number divides.
    """
    is_suspect = gcd(*daily_lines) > 1 or _repeated(cells, f"(from raw limit {_FIRST_ROWS})")
    if not (is_suspect and (share := _repeated(cells, "raw"))):
        return []
    return [
        f"{cells.label}: {share:.0%} of the rows stand twice or more, as after a wrong join, and "
        "all count as sales. Mend the export."
    ]


def _repeated(cells: Cells, rows: str) -> float:
    """Return the share of the rows that have a twin, or 0 unless nearly all do."""
    # Guests' lines without an order number are alike by chance.
    owner = ", ".join(f"raw_{name}" for name in cells.present("order_id", "customer_id"))
    [(count, repeated)] = cells.fetch(f"""
        select coalesce(sum(copies), 0), coalesce(sum(copies) filter (copies > 1), 0) from (
            select count(*) as copies from {rows} where concat({owner}) <> ''
            group by {", ".join(f"raw_{name}" for name in cells.types)}
        )""")
    return repeated / count if count >= _TELLING_ROWS and repeated >= _NEARLY_ALL * count else 0
