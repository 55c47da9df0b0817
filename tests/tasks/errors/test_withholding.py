"""What Prefect may record of messages that quote the shop's files."""

import errno
import pickle
import traceback

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shops import AS_OF

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.errors.faults import explained
from subplan.tasks.errors.withholding import (
    restoring_cells,
    withholding_cells,
    without_cells,
)
from subplan.tasks.reading import Products, unmatched_products
from subplan.tasks.settings import Settings

SECRET = "kim@shop.example"
HEADER = "customer_id,sku,ordered_at,unit_price,currency\n"


def recorded(error):
    with pytest.raises(Exception) as caught, withholding_cells():
        raise error
    return caught.value


@pytest.mark.parametrize(
    "orders",
    [
        f"{HEADER}a,milk,{SECRET},1,EUR\nb,milk,2024-01-15,1,EUR\n",
        f"{HEADER}a,milk,2024-01-15,1,{SECRET}\nb,milk,2024-01-15,1,EUR\n",
        f"{SECRET},milk,2024-01-15,1\nb,milk,2024-01-15,1\n",
    ],
    ids=["unreadable row", "currency", "no header"],
)
def test_a_refusal_names_the_file_but_no_cell(tmp_path, orders):
    (file := tmp_path / "orders.csv").write_text(orders)
    with pytest.raises(InputError) as caught:
        plan_offers(DirectRunner(), Settings(orders=[str(file)], out=tmp_path / "o.duckdb"), AS_OF)
    assert SECRET in str(caught.value).lower()
    stand_in = recorded(caught.value)
    assert type(stand_in) is InputError and "orders.csv" in str(stand_in)
    assert SECRET not in "".join(traceback.format_exception(stand_in)).lower()


@given(st.text("a '\"\\\n.", max_size=6), st.text("a '\"\\\n.", max_size=6))
def test_no_spelling_of_a_cell_gets_out_of_its_quotes(before, after):
    message = f"The shop's file has {before + SECRET + after!r}, which can't be read."
    assert without_cells(message) == "The shop's file has …, which can't be read."


def test_a_warning_loses_its_cells_and_keeps_its_diagnosis():
    products = Products(pl.DataFrame({"sku": [SECRET, "007"]}), {}, [])
    [warning] = unmatched_products(products, pl.Series(["7"]))
    assert without_cells(warning) == (
        "2 of 2 rows in the product file match no order. 1 would, but for letter "
        "case or leading zeros."
    )
    advice = "Set `timezone` to the shop's own, such as America/New_York."
    assert without_cells(advice) == advice


def test_a_header_is_kept_once_it_is_known_to_be_one():
    doubt = "a.csv, column 'Qty 2': odd. Use it with --set 'columns.quantity=Qty 2'."
    assert without_cells(doubt) == doubt
    assert SECRET not in without_cells(f"It is {'column ' + repr(SECRET)!r}: --set 'a={SECRET}'.")
    unknown = f"a.csv has no column for sku. Its headers are {SECRET!r}, 'b', 'c'. Export it."
    assert without_cells(unknown) == "a.csv has no column for sku. Export it."


def test_a_bug_keeps_its_kind_and_place_and_is_whole_only_in_memory():
    stand_in = recorded(KeyError(SECRET))
    printed = "".join(traceback.format_exception(stand_in))
    assert "KeyError" in printed and "in recorded" in printed and SECRET not in printed
    with pytest.raises(KeyError, match=SECRET), restoring_cells():
        raise stand_in
    assert SECRET.encode() not in pickle.dumps(stand_in) and stand_in.__context__ is None
    from_a_worker = pickle.loads(pickle.dumps(stand_in))
    assert str(recorded(from_a_worker)) == str(stand_in)


def test_a_fault_of_the_machine_keeps_the_files_name():
    cause = OSError(errno.EIO, "Input/output error", "/srv/shop/orders.csv")
    (fault := explained(cause)).__cause__ = cause
    for stand_in in recorded(cause), recorded(fault):
        assert type(stand_in) is RunError and "/srv/shop/orders.csv" in str(stand_in)
