"""How the inputs are read, in words, for `subplan check`."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from ...sql import statement
from ..errors import InputError
from ..input_files import OWN_OFFERS, PRODUCTS, PROMOTIONS
from ..output.previous import previous_table
from ..settings import Settings
from ..store.database import connect
from .headers.vocabulary import simplified
from .inputs import read_inputs
from .orders.combined import Orders
from .orders.order_file import OrderFile
from .orders.window import whole_weeks
from .records.product_guard import check_product_file
from .records.readers import unmatched_skus

_PINNED = ("date_format", "decimal_separator", "encoding")


def describe_inputs(
    settings: Settings, as_of: date | None, least_weeks: int = 0, today: date | None = None
) -> list[str]:
    """Read everything that a run would, leave nothing behind, and return the lines to show."""
    with tempfile.TemporaryDirectory(prefix="subplan-") as scratch:
        folder = Path(scratch)
        inputs = read_inputs(settings, as_of, folder)
        orders, warnings = inputs.orders, inputs.warnings
        with connect(settings.memory_limit, folder / "spill") as connection:
            orders.attach(connection)
            skus = connection.view("order_lines").select("sku").distinct().pl()["sku"]
            counts = connection.sql(statement("reading/line_counts"))
            [(customers, guest_lines, unpriced)] = counts.fetchall()
            firsts = connection.sql(statement("reading/first_rejections")).fetchall()
            if products := inputs.records.get("products"):
                paid, last = orders.prices_paid(connection), previous_table(settings, "sku_plan")
                warnings += check_product_file(products.frame, paid, last, settings).warnings
        lines = [*_files(orders.files, settings), *_counts(orders, settings, dict(firsts))]
        lines += orders.notes
        lines.append(
            f"Used: {len(skus):,} SKUs, {customers:,} customers, {guest_lines:,} lines of guests, "
            f"{unpriced:,} lines without a price; currency {orders.currency or 'not stated'}"
        )
    for name, records in inputs.records.items():
        heading = f"{', '.join(records.digests)}: {records.frame.height:,} {name}"
        lines += ["", heading, *_mapping(records.columns, records.notes)]
    # A run says so in later steps, so only `check` has to look here.
    for file in PRODUCTS, PROMOTIONS, OWN_OFFERS:
        if file.name in inputs.records:
            warnings += unmatched_skus(file, inputs.records[file.name].frame, skus)
    if today and (age := (today - orders.last_day).days) > settings.max_order_age_days:
        warnings.append(
            f"The newest order is from {orders.last_day}, {age:,} days ago. A scheduled run would "
            f"fail (max_order_age_days is {settings.max_order_age_days})."
        )
    try:
        whole_weeks(orders, settings, least_weeks)
    except InputError as error:
        warnings.append(f"A run would fail. {error}")
    lines += ["", *([f"Warning: {warning}" for warning in warnings] or ["No warnings."])]
    return [*lines, "", "To pin this reading, put in subplan.toml:", "", *_pins(orders, settings)]


def _files(files: Sequence[OrderFile], settings: Settings) -> Iterator[str]:
    alike: dict[tuple[str, str], list[OrderFile]] = defaultdict(list)
    for file in files:
        alike[file.form, repr(file.columns)].append(file)
    for first, *others in alike.values():
        yield f"{first.label}{f' and {len(others):,} more' if others else ''}: {first.form}"
        notes = dict.fromkeys(note for file in (first, *others) for note in file.notes)
        yield from _mapping(first.columns, list(notes))
        unused = [each for each in first.headers if each not in ("", *first.columns.values())]
        ignored = set(map(simplified, settings.ignore_columns))
        for title, is_ignored in ("Ignored, as set", True), ("Not used", False):
            if headers := [each for each in unused if (simplified(each) in ignored) == is_ignored]:
                yield f"  {title}: {', '.join(headers)}"
        yield ""


def _mapping(columns: dict[str, str], notes: list[str]) -> list[str]:
    width = max(16, *map(len, columns))
    lines = [f"  {name:<{width}} <- {' '.join(header.split())}" for name, header in columns.items()]
    return lines + [f"  Applied {note}" for note in notes]


def _counts(
    orders: Orders, settings: Settings, firsts: dict[str, tuple[str, int]]
) -> Iterator[str]:
    weeks = (orders.as_of - orders.first_day).days // 7
    yield (
        f"Orders from {orders.first_day} to {orders.last_day} ({settings.timezone}): "
        f"{weeks:,} whole weeks before {orders.as_of}"
    )
    yield (
        f"{orders.lines_read:,} lines read: {orders.lines_used:,} used, "
        f"{orders.lines_set_aside:,} set aside, {orders.lines_after_as_of:,} on or after "
        f"{orders.as_of}"
    )
    for reason, count in orders.set_aside_by_reason.items():
        file, line = firsts[reason]
        place = f"{file}, line {line}" if len(orders.files) > 1 else f"line {line}"
        yield f"  {count:>9,}  {reason} (first: {place})"


def _pins(orders: Orders, settings: Settings) -> Iterator[str]:
    """Only what holds for all files, since settings apply to all."""

    def toml(key: str, values: set[str]) -> list[str]:
        lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for value in values]
        return lines if len(lines) == 1 else []

    # Pinning UTC would silence the warning that it is the wrong zone.
    if not any("Set `timezone`" in warning for warning in orders.warnings):
        yield from toml("timezone", {settings.timezone})
    if guest_ids := sorted({each for file in orders.files for each in file.guest_ids}):
        yield f"guest_ids = {json.dumps([*settings.guest_ids, *guest_ids], ensure_ascii=False)}"
    for key in _PINNED:
        found = {file.found[key] for file in orders.files if key in file.found}
        yield from toml(key, {given} if (given := getattr(settings, key)) else found)
    for name in dict.fromkeys(name for file in orders.files for name in file.columns):
        headers = {file.columns[name] for file in orders.files if name in file.columns}
        yield from toml(f"columns.{name}", headers)
