"""`plan` and `open_plan`, as a notebook uses them."""

import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

from subplan.flows import open_plan, plan
from subplan.tasks.errors import InputError
from subplan.tasks.reading import read_products
from subplan.tasks.reading.files.frames import as_files
from subplan.tasks.settings import Settings, load_settings

EXAMPLES = Path(__file__).parents[2] / "examples"
ORDERS, PRODUCTS = EXAMPLES / "orders.csv", EXAMPLES / "products.csv"
TABLE = {"sku": ["0870", "7"], "unit_cost": [1.125, None], "category": ["Dairy", None]}


def test_frames_give_the_plan_of_their_files_and_a_second_call_shows_its_own(tmp_path):
    out = tmp_path / "plan.duckdb"
    orders = pd.read_csv(ORDERS, dtype={"sku": str})
    products = pl.read_csv(PRODUCTS, schema_overrides={"sku": pl.String})
    first = plan(orders, products=products, as_of="2025-07-07", out=out).table("sku_plan")
    from_files = plan(ORDERS, products=PRODUCTS, out=tmp_path / "files.duckdb")
    assert_frame_equal(first, from_files.table("sku_plan"), check_row_order=False)
    with duckdb.connect(out, read_only=True):  # As a notebook leaves it open.
        second = plan(orders, products=products, out=out, service_level=0.8)
        assert second.table("sku_plan")["stock_units"].sum() < first["stock_units"].sum()
        assert second.table("runs").height == 2
    opened = open_plan(str(from_files.path))
    assert [opened.verdict] == opened.table("decisions")["verdict"].to_list()
    assert first["name"][0] in opened.explain(first["sku"][0])
    with pytest.raises(InputError, match=r"no table 'offers'.*subscription_offers"):
        opened.table("offers")


@pytest.mark.parametrize(
    "frame",
    [
        pl.LazyFrame(TABLE).cast({"category": pl.Categorical}).with_columns(price=None),
        pd.DataFrame(TABLE).set_index("sku"),
        pd.DataFrame(TABLE | {"sku": ["0870", 7], 2025: 1}).astype({"category": "category"}),
        pa.table(TABLE),
        pa.record_batch(TABLE),
    ],
)
def test_any_frame_is_read_as_a_file(frame, tmp_path):
    products = read_products(str(as_files(frame, "products", tmp_path)), Settings(), tmp_path)
    assert products.frame.select(*TABLE).to_dict(as_series=False) == TABLE


def test_a_frame_meets_the_same_checks_under_its_own_name(tmp_path):
    offers = pd.DataFrame({"sku": ["a"], "discount": [10]})
    with pytest.raises(InputError, match=r"^own_offers\.frame, line 1: discount is '10'"):
        plan(ORDERS, own_offers=offers, out=tmp_path / "plan.duckdb")
    with pytest.raises(InputError, match="no result at"):
        open_plan(tmp_path / "plan.duckdb")


@pytest.mark.parametrize("frame", [pd.DataFrame(TABLE), pl.DataFrame(TABLE), pa.table(TABLE)])
def test_a_frame_is_no_file_name(frame):
    for given in {"orders": frame}, {"orders": [frame]}, {"products": frame}:
        for build in Settings, load_settings:
            with pytest.raises(InputError, match=r"not a data frame.*subplan\.flows\.plan"):
                build(**given)


def test_prefect_is_not_imported():
    script = "import sys; from subplan.flows import plan; assert 'prefect' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
