"""Read the shop's files."""

import uuid
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl

from ..output.locking import cache_folder
from ..planning.models import Model
from ..reading.inputs import read_inputs
from ..reading.orders.window import whole_weeks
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

_TEXT, _NUMBER = pl.String(), pl.Float64()
_PAIR = {"customer_id": _TEXT, "sku": _TEXT}
_TERMS = {"discount": _NUMBER, "cadence_weeks": pl.Int64()}
_OPTIONAL_FILES = {
    "products": dict.fromkeys(["sku", "name", "category", "variant_id", "family"], _TEXT)
    | dict.fromkeys(["price", "unit_cost", "shelf_life_days", "salvage_value"], _NUMBER)
    | dict.fromkeys(["service_level", "popularity", "tax_rate"], _NUMBER)
    | dict.fromkeys(["order_every_days", "lead_time_days", "case_size"], _NUMBER)
    | {"is_retired": pl.Boolean()},
    "subscriptions": _PAIR
    | _TERMS
    | {"started_at": pl.Date(), "ended_at": pl.Date(), "quantity": _NUMBER},
    "responses": _PAIR | _TERMS | {"offered_at": pl.Date(), "accepted": pl.Boolean()},
    "promotions": {"sku": _TEXT, "starts_on": pl.Date(), "ends_on": pl.Date(), "kind": _TEXT}
    | {"price": _NUMBER, "discount": _NUMBER},
    "waste": {"sku": _TEXT, "wasted_on": pl.Date(), "quantity": _NUMBER, "warehouse": _TEXT},
}


@step("Load orders")
def load(model: Model, as_of: date | None, folder: Path) -> Inputs:
    """Read the shop's files into tables. A file that was not given makes an empty table.

    From here on, a family of SKUs goes by the one that sells now.
    """
    settings, started_at = model.settings, datetime.now(UTC)
    folder.mkdir(exist_ok=True)
    files = read_inputs(settings, as_of, folder, cache_folder(settings))
    orders, records = files.orders, files.records
    digests = orders.digests | {k: v for each in records.values() for k, v in each.digests.items()}
    weeks = whole_weeks(orders, settings, model.least_weeks)
    store = Store(folder, orders.as_of, weeks, settings.memory_limit)

    with store.connect() as connection:
        names = store.write("order_names", orders.names(connection))
    sizes = {"order_lines": orders.lines_used, "rejected_rows": orders.lines_set_aside}
    lines, rejected = (
        Table(name, query=query, query_rows=sizes[name]) for name, query in orders.views().items()
    )
    frames = {
        name: records[name].frame if name in records else pl.DataFrame(schema=schema)
        for name, schema in _OPTIONAL_FILES.items()
    }
    products = frames.pop("products")
    # A run that looks back must not know of later waste.
    frames["waste"] = frames["waste"].filter(pl.col("wasted_on") < store.as_of)

    families, about_families = find_families(store, lines, products, settings)
    small = {
        name: store.write(name, under_current_skus(rows, families)) for name, rows in frames.items()
    }
    small["families"] = store.write("families", families)
    lines = lines_under_current_skus(lines, small["families"])
    periods = store.build("ingest/subscription_periods", small["subscriptions"])
    return Inputs(
        store,
        order_lines=lines,
        rejected_rows=rejected,
        sales=view("ingest/sales", lines, periods),
        order_names=names,
        products=store.write("products", with_family_figures(products, families)),
        families=small["families"],
        categories=store.write("categories", _categories(settings)),
        subscription_periods=periods,
        responses=small["responses"],
        promotions=small["promotions"],
        waste=small["waste"],
        orders=orders,
        refusals=tuple(files.refusals),
        digests=digests,
        run_id=str(uuid.uuid4()),
        started_at=started_at,
        warnings=run_warnings("input", files.warnings + about_families),
    )


def _categories(settings: Settings) -> pl.DataFrame:
    rows = {name.lower(): each for name, each in settings.categories.items()}
    return pl.DataFrame(
        [{"category": name} | each.model_dump() for name, each in rows.items()],
        schema={"category": _TEXT} | dict.fromkeys(Category.model_fields, _NUMBER),
    )
