"""Sizes far above real use. Past them a file is refused before it fills memory or the disk."""

from ...errors import InputError

LINE_BYTES = 2_000_000
COLUMNS = 2_000
ARCHIVE_MEMBERS = 10_000
WORKBOOK_BYTES = 2_000_000_000
WORKBOOK_CELLS = 50_000_000
# Exports shrink about tenfold when packed; a small archive may unpack to any multiple.
UNPACKED_MULTIPLE = 200
UNPACKED_BYTES_ALWAYS_ALLOWED = 250_000_000


def check_unpacked(label: str, packed: int, unpacked: int) -> None:
    """Refuse an archive that unpacks to far more than its size."""
    if unpacked > max(UNPACKED_BYTES_ALWAYS_ALLOWED, UNPACKED_MULTIPLE * packed):
        raise InputError(
            f"{label} unpacks to more than {UNPACKED_MULTIPLE} times its size, which is the limit. "
            "If it is a real export, unpack it or save it as CSV."
        )


def check_columns(label: str, count: int) -> None:
    """Refuse a table with too many columns."""
    if count > COLUMNS:
        raise InputError(
            f"{label} has {count:,} columns, and the limit is {COLUMNS:,}. Export fewer columns."
        )


def line_too_long(label: str) -> InputError:
    """Return the error for a line that is too long to be a row."""
    return InputError(
        f"{label} has a line of more than {LINE_BYTES:,} bytes, which is the limit. "
        "Export it with one row per line, and without the column that is so long."
    )
