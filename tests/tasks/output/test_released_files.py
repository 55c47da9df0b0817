"""Files that a release wrote stay whole.

Each format-N-pilot.duckdb.gz is that format's release's result for `LINES`: `pilot --start` three
weeks before AS_OF, a run two weeks later, and a user's table `notes`. They must never be rewritten.
"""

import gzip
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from output.publishers import edit
from polars.testing import assert_frame_equal
from shops import mixed_shop, plan
from support import query

from subplan.tasks.errors import InputError
from subplan.tasks.feedback.forgetting import forget_customers
from subplan.tasks.output.previous import open_result
from subplan.tasks.report.explanation import explain_sku
from subplan.tasks.report.page import write_page
from subplan.tasks.report.pilot import describe_pilot
from subplan.tasks.settings import Settings
from subplan.tasks.store.catalogue import FORMAT_VERSION, TABLES

LINES = mixed_shop(skus=3, customers=300, weeks=30)
KEPT = ("notes", "runs", "offer_history", "pilots", "pilot_arms", "pilot_customers", "pilot_offers")


@pytest.fixture(params=["format-1-pilot", "format-2-pilot", "format-3-pilot"])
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


def test_readers_see_what_its_release_took_for_granted(released):
    stored = query(released, "from sku_plan order by sku")
    listed = "select customer_id, sku, discount from"
    with open_result(released) as result:
        skus, segments, still_listed = (
            result.sql(each).pl()
            for each in (
                "from sku_plan order by sku",
                "from segments",
                f"{listed} customer_offer_history where listed_until is null order by all",
            )
        )
    assert skus.select(stored.columns).equals(stored)
    assert set(skus["tax_rate"]) == {0} and set(skus["case_size"]) == {1}
    assert "order_every_days" in stored or set(skus["order_every_days"]) == {7}
    assert set(segments["shelf_relief"]) == {1}
    assert still_listed.equals(query(released, f"{listed} customer_offers order by all"))


def test_a_run_carries_on_its_history_its_offers_its_pilot_and_the_users_table(released):
    before = {name: query(released, f"from {name}") for name in KEPT}
    listed = "select customer_id, sku, discount, cadence_weeks from"
    held = query(released, f"{listed} customer_offers order by all")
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

    day = "'2025-06-23' between listed_from and coalesce(listed_until - 1, 'infinity')"
    then = f"{listed} customer_offer_history where {day} order by all"
    assert held.height and query(released, then).equals(held)
    assert query(released, "from subplan_format").item() == FORMAT_VERSION


@pytest.mark.long
def test_a_users_table_under_a_name_taken_since_is_renamed_and_never_read(released):
    new = sorted(TABLES.keys() - set(query(released, "show tables")["name"]))
    assert "decisions" in new
    # The user's have the same columns as ours, as text.
    theirs = {name: {column.name: ["mine"] for column in TABLES[name].columns} for name in new}
    for name, columns in theirs.items():
        kind = "view" if name == "launch_customer_offers" else "table"
        values = ", ".join(f"'mine' as {column}" for column in columns)
        edit(released, f"create {kind} {name.upper()} as select {values}")
    edit(released, "create index by_verdict on decisions (verdict)")
    edit(released, "create table decisions_yours as select 1 as n")
    with open_result(released) as result:
        assert not any("mine" in row for name in new for row in result.table(name).fetchall())

    plan(released.parent, LINES)
    said = " ".join(query(released, "from warnings where topic = 'output'")["message"])
    plan(released.parent, LINES)
    for name, columns in theirs.items():
        now = f"{name}_yours1" if name == "decisions" else f"{name}_yours"
        assert query(released, f"from {now}").to_dict(as_series=False) == columns
        assert f"{name} is now called {now}," in said
    assert query(released, "from decisions_yours").item() == 1
    indexed = query(released, "select table_name from duckdb_indexes").item()
    assert indexed == "decisions_yours1"
    assert query(released, "from customer_offer_history").height > 100
    assert query(released, "from warnings where topic = 'output'").is_empty()


def test_a_customer_is_forgotten_and_the_pilot_goes_on(released):
    name_is_free = "forgotten_customers" not in query(released, "show tables")["name"]
    if name_is_free:
        edit(released, "create table forgotten_customers as select 'mine' as digest")
    customer = query(released, "select min(customer_id) from pilot_customers where arm = 1").item()
    enrolled = query(released, "from pilot_customers").height
    forget_customers(Settings(out=released), [customer])
    plan(released.parent, LINES)
    if name_is_free:
        assert query(released, "from forgotten_customers_yours").item() == "mine"
    assert query(released, "from customer_segments").filter(customer_id=customer).is_empty()
    counted = "select sum(customers)::int from pilot_results where measure = 'take_up'"
    assert query(released, counted).item() == enrolled - 1


def test_an_earlier_date_is_refused_and_the_pilot_left_alone(released):
    before = released.read_bytes()
    with pytest.raises(InputError, match=r"as of 2025-06-23.*--scenario NAME"):
        plan(released.parent, LINES, as_of=date(2025, 6, 2))
    assert released.read_bytes() == before
