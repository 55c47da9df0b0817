import csv
from datetime import date
from pathlib import Path

import pytest

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.reading import read_orders
from subplan.tasks.settings import Settings
from subplan.tasks.store.database import connect


class Reading:
    """An order history with its views fetched, in an order that tests can compare."""

    def __init__(self, orders):
        self.orders, self.warnings = orders, "\n".join(orders.warnings)
        with connect() as connection:
            orders.attach(connection)
            self.lines = connection.sql("from order_lines order by all").pl()
            self.rejected = connection.sql("from rejected_rows order by all").fetchall()
            self.names = dict(orders.names(connection).rows())
        self.reasons = {line: reason for _, line, reason in self.rejected}
        assert orders.lines_used == self.lines.height
        assert orders.lines_set_aside == len(self.rejected)
        assert orders.lines_after_as_of >= 0

    def __getitem__(self, column):
        return self.lines[column].to_list()

    @property
    def days(self):
        return [str(day) for day in self["day"]]


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under `shop/`, with no change to line ends."""

    def write(content, name="orders.csv"):
        path = tmp_path / "shop" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(tmp_path):
    def read(*sources, as_of=None, cache=None, **settings):
        settings = Settings(orders=list(map(str, sources)), **settings)
        (tmp_path / "work").mkdir(exist_ok=True)
        day = as_of and date.fromisoformat(as_of)
        return Reading(read_orders(settings, day, tmp_path / "work", cache))

    return read


@pytest.fixture
def read_column(read, write):
    """Reads a file in which one column has the given cells, one SKU each, in their order."""

    def read_column(name, cells, separator=";", **settings):
        base = {"customer_id": "c", "ordered_at": "2025-01-15"}
        rows = [base | {"sku": f"s{i:03}", name: cell} for i, cell in enumerate(cells)]
        with (path := write("")).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]), delimiter=separator)
            writer.writeheader()
            writer.writerows(rows)
        return read(path, **settings)

    return read_column


@pytest.fixture(scope="session")
def inputs():
    return Path(__file__).with_name("inputs")


@pytest.fixture
def clean(inputs):
    return (inputs / "clean.csv").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def clean_lines(inputs, tmp_path_factory):
    settings = Settings(orders=[str(inputs / "clean.csv")])
    return Reading(read_orders(settings, None, tmp_path_factory.mktemp("clean"))).lines


@pytest.fixture(scope="session")
def exports():
    """The orders of `clean.csv` in layouts that parse, but mean something else than they seem."""
    return Path(__file__).with_name("exports")


@pytest.fixture
def run(tmp_path):
    """The whole job on the few orders of `inputs` or `exports`. Returns its summary."""

    def run(orders, refuse=None, **settings):
        files = {name: str(each) for name, each in settings.items() if isinstance(each, Path)}
        given = {"timezone": "America/New_York", "min_weekly_buyers": 1} | settings | files
        settings = Settings(orders=[str(orders)], out=tmp_path / "subplan.duckdb", **given)
        return plan_offers(DirectRunner(), settings, date(2025, 1, 27), refuse_stale=refuse)

    return run
