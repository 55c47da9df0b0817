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
from .results import Inputs

_TEXT, _NUMBER = pl.String(), pl.Float64()
_PAIR = {"customer_id": _TEXT, "sku": _TEXT}
_TERMS = {"discount": _NUMBER, "cadence_weeks": pl.Int64()}
_OPTIONAL_FILES = {
    "products": dict.fromkeys(["sku", "name", "category", "variant_id"], _TEXT)
    | dict.fromkeys(["price", "unit_cost", "shelf_life_days", "salvage_value"], _NUMBER)
    | dict.fromkeys(["service_level", "popularity", "tax_rate"], _NUMBER)
    | dict.fromkeys(["order_every_days", "lead_time_days"], _NUMBER),
    "subscriptions": _PAIR
    | _TERMS
    | {"started_at": pl.Date(), "ended_at": pl.Date(), "quantity": _NUMBER},
    "responses": _PAIR | _TERMS | {"offered_at": pl.Date(), "accepted": pl.Boolean()},
    "promotions": {"sku": _TEXT, "starts_on": pl.Date(), "ends_on": pl.Date(), "kind": _TEXT}
    | {"price": _NUMBER, "discount": _NUMBER},
}


@step("Load orders")
def load(model: Model, as_of: date | None, folder: Path) -> Inputs:
    """Read the shop's files into tables. A file that was not given makes an empty table."""
    settings, started_at = model.settings, datetime.now(UTC)
    folder.mkdir(exist_ok=True)
    files = read_inputs(settings, as_of, folder, cache_folder(settings))
    orders, records = files.orders, files.records
    digests = orders.digests | {k: v for each in records.values() for k, v in each.digests.items()}
    weeks = whole_weeks(orders, settings, model.least_weeks)
    store = Store(folder, orders.as_of, weeks, settings.memory_limit)

    small = {
        name: store.write(
            name, records[name].frame if name in records else pl.DataFrame(schema=schema)
        )
        for name, schema in _OPTIONAL_FILES.items()
    }
    with store.connect() as connection:
        names = store.write("order_names", orders.names(connection))
    sizes = {"order_lines": orders.lines_used, "rejected_rows": orders.lines_set_aside}
    lines, rejected = (
        Table(name, query=query, query_rows=sizes[name]) for name, query in orders.views().items()
    )
    periods = store.build("ingest/subscription_periods", small["subscriptions"])
    return Inputs(
        store,
        order_lines=lines,
        rejected_rows=rejected,
        sales=view("ingest/sales", lines, periods),
        order_names=names,
        products=small["products"],
        categories=store.write("categories", _categories(settings)),
        subscription_periods=periods,
        responses=small["responses"],
        promotions=small["promotions"],
        orders=orders,
        refusals=tuple(files.refusals),
        digests=digests,
        run_id=str(uuid.uuid4()),
        started_at=started_at,
        warnings=run_warnings("input", files.warnings),
    )


def _categories(settings: Settings) -> pl.DataFrame:
    rows = {name.lower(): each for name, each in settings.categories.items()}
    return pl.DataFrame(
        [{"category": name} | each.model_dump() for name, each in rows.items()],
        schema={"category": _TEXT} | dict.fromkeys(Category.model_fields, _NUMBER),
    )
