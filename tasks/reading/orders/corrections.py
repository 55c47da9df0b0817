"""What lines do to each other: overlapping exports, and negative lines."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import duckdb

from ....sql import statement
from ..cells import reasons
from ..files.raw_table import store
from .order_file import OrderFile

# A later export's word on a line stands even if it is that the line no longer counts.
_OVERRULING = [reasons.CANCELLED, reasons.ZERO_QUANTITY, reasons.TEST_ORDER]


def _days(file: OrderFile, as_of: date) -> set[date]:
    return {
        tally.day
        for tally in file.tallies
        if tally.day and tally.day < as_of and tally.reason in (None, *_OVERRULING)
    }


def write_corrections(
    connection: duckdb.DuckDBPyConnection, files: Sequence[OrderFile], as_of: date, target: Path
) -> bool:
    """Write the corrections to the view `all_lines`. False if there are none."""
    days = [_days(file, as_of) if "order_id" in file.columns else set() for file in files]
    joined = [
        number
        for number, file in enumerate(files)
        if any(tally.reason == reasons.REPEATED_HEADER for tally in file.tallies)
    ]
    exports = Counter(day for each in (*days, *(days[n] for n in joined)) for day in each)
    shared_days = sorted(day for day, count in exports.items() if count > 1)
    has_returns = any(
        tally.is_negative and tally.reason is None and tally.day and tally.day < as_of
        for file in files
        for tally in file.tallies
    )
    if not shared_days and not has_returns:
        return False

    def create(table: str, query: str, needed: bool, **parameters: object) -> None:
        rows = f"from ({statement(f'reading/{query}')}) where {needed}"
        connection.execute(f"create or replace temp table {table} as {rows}", parameters)

    create(
        "duplicates",
        "duplicates",
        bool(shared_days),
        shared_days=shared_days,
        last_days=[max(each, default=date.min) for each in days],
        joined_sources=joined,
        repeated_header=reasons.REPEATED_HEADER,
        overruling_reasons=_OVERRULING,
    )
    create("returnable", "returnable", has_returns, as_of=as_of, cancelled=reasons.CANCELLED)
    for same in "order", "quantity", "buyer":
        create("returnable", "netted", has_returns, same=same)
    create(
        "corrections",
        "corrections",
        True,
        duplicate=reasons.DUPLICATE,
        returned=reasons.RETURNED,
        matched_return=reasons.MATCHED_RETURN,
        unmatched_return=reasons.UNMATCHED_RETURN,
    )
    return store(connection, "from corrections", target) > 0


def overlap_warnings(files: Sequence[OrderFile], as_of: date) -> list[str]:
    """Warn of files whose dates overlap, if they have no `order_id` to match orders by."""
    if all("order_id" in file.columns for file in files):
        return []
    first_with: dict[date, OrderFile] = {}
    overlaps: dict[tuple[str, str], list[date]] = {}
    for file in sorted(files, key=lambda file: "order_id" in file.columns):
        for day in sorted(_days(file, as_of)):
            other = first_with.setdefault(day, file)
            if other is not file and "order_id" not in other.columns:
                overlaps.setdefault((other.label, file.label), []).append(day)
    warnings = [
        f"{first} and {second} overlap from {days[0]} to {days[-1]}, and without order_id an order "
        "that is in both counts twice. Export the order number, or dates that don't overlap."
        for (first, second), days in overlaps.items()
    ]
    more = [f"{len(warnings) - 3:,} more pairs of files overlap."] if len(warnings) > 3 else []
    return warnings[:3] + more
