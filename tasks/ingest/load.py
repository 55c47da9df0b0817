"""Read the shop's files."""

import uuid
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from ..input_files import INPUT_FILES, PRODUCTS
from ..output.locking import cache_folder
from ..planning.models import Model
from ..reading.inputs import read_inputs
from ..reading.orders.window import whole_weeks
from ..reading.records.readers import no_rows
from ..settings import Settings
from ..settings.whole import Category
from ..store.steps import run_warnings, step
from ..store.tables import Store, Table, view
from .families import (
    find_families,
    lines_under_current_skus,
    under_current_skus,
    with_family_figures,
)
from .results import Inputs
from .warehouses import as_in_the_orders, with_one_spelling


@step("Load orders")
def load(model: Model, as_of: date | None, folder: Path, later: Inputs | None = None) -> Inputs:
    """Read the shop's files into tables. A file that was not given makes an empty table.

    From here on, a family of SKUs goes by the one that sells now, or by that in `later` inputs.
    """
    settings, started_at = model.settings, datetime.now(UTC)
    folder.mkdir(exist_ok=True)
    files = read_inputs(settings, as_of, folder, cache_folder(settings))
    orders, records = files.orders, files.records
    digests = orders.digests | {k: v for each in records.values() for k, v in each.digests.items()}
    weeks = whole_weeks(orders, settings, model.least_weeks)
    store = Store(folder, orders.as_of, weeks, settings.memory_limit, orders.lines_used)

    with store.connect() as connection:
        names = store.write("order_names", orders.names(connection))
    sizes = {"order_lines": orders.lines_used, "rejected_rows": orders.lines_set_aside}
    lines, rejected = (
        Table(name, query=query, query_rows=sizes[name]) for name, query in orders.views().items()
    )
    lines, places = with_one_spelling(store, lines) if orders.has_warehouses else (lines, {})
    products = records["products"].frame if "products" in records else no_rows(PRODUCTS)
    families, about_families = find_families(store, lines, products, names, settings)
    families = later.families.read() if later else families
    small: dict[str, Any] = {"families": store.write("families", families)}
    products = with_family_figures(products, families)
    for name, file in INPUT_FILES.items():
        rows = records[name].frame if name in records else no_rows(file)
        if file.dated_by:
            rows = rows.filter(pl.col(file.dated_by) < store.as_of)
        key = ["sku"] * file.one_row_per_sku
        rows = products if file is PRODUCTS else under_current_skus(rows, families, *key)
        small[name] = store.write(name, as_in_the_orders(rows, places))
    lines = lines_under_current_skus(lines, small["families"])
    small["contracts"] = store.build("ingest/contracts", small.pop("subscriptions"))
    periods = store.build("ingest/subscription_periods", small["contracts"])
    return Inputs(
        store,
        order_lines=lines,
        rejected_rows=rejected,
        sales=view("ingest/sales", lines, periods),
        order_names=names,
        categories=store.write("categories", _categories(settings)),
        subscription_periods=periods,
        orders=orders,
        refusals=tuple(files.refusals),
        digests=digests,
        run_id=str(uuid.uuid4()),
        started_at=started_at,
        warnings=run_warnings("input", files.warnings + about_families),
        **small,
    )


def _categories(settings: Settings) -> pl.DataFrame:
    rows = {name.lower(): each for name, each in settings.categories.items()}
    return pl.DataFrame(
        [
            each.model_dump() | {"category": name, "order_days": ",".join(each.order_days) or None}
            for name, each in rows.items()
        ],
        schema=dict.fromkeys(Category.model_fields, pl.Float64())
        | dict.fromkeys(["category", "order_days"], pl.String()),
    )
