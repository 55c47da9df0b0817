"""Files that a release wrote stay whole.

format-1-pilot.duckdb.gz is the first release's result for `LINES`: `pilot --start` three weeks
before AS_OF, a run two weeks later, and then a user's table `notes`. It must never be rewritten.
"""

import gzip
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from shops import mixed_shop, plan
from support import query

from subplan.tasks.feedback.description import describe_pilot
from subplan.tasks.reporting.explanation import explain_sku
from subplan.tasks.reporting.report import write_page

LINES = mixed_shop(skus=3, customers=300, weeks=30)
KEPT = ("notes", "runs", "offer_history", "pilots", "pilot_arms", "pilot_customers", "pilot_offers")


@pytest.fixture(params=["format-1-pilot"])
def released(request, tmp_path):
    packed = Path(__file__).with_name(f"{request.param}.duckdb.gz")
    (out := tmp_path / "subplan.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    return out


def test_it_is_read_as_it_stands(released):
    before = released.read_bytes()
    assert "2 of 12 weeks are complete" in describe_pilot(released).heading
    assert "sku1" in write_page(released).read_text()
    assert explain_sku(released, "sku1")
    assert released.read_bytes() == before


def test_a_run_carries_on_its_history_its_pilot_and_the_users_table(released):
    before = {name: query(released, f"from {name}") for name in KEPT}
    plan(released.parent, LINES)
    for name, rows in before.items():
        after = query(released, f"from {name}").select(rows.columns)
        assert rows.height
        assert rows.join(after, on=rows.columns, how="anti", nulls_equal=True).is_empty(), name
    assert "3 of 12 weeks are complete" in describe_pilot(released).heading
    shown = query(
        released,
        "select distinct arm, discount from customer_offers join pilot_customers "
        "using (customer_id) order by arm",
    )
    assert_frame_equal(shown["arm"].unique().to_frame(), pl.DataFrame({"arm": [1, 2, 3]}))
    assert shown.filter(arm=1)["discount"].to_list() == [0.05]
