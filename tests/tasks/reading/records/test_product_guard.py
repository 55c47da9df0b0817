"""A product file that is empty, cut short or in the wrong unit must not replace good offers."""

import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.reading import describe_inputs
from subplan.tasks.settings import Settings

PRICES = {"870": 3.5, "0870": 1.29, "12E3": 2.49, "12000": 0.99, "4006381333931": 4.2}
PRICES["KÄSE-1"] = 6.75
SCHEDULED = {"refuse": True, "max_order_age_days": 100_000, "min_volume_share": 0}


def catalogue(rows=6, price=1, cost=0.6):
    lines = [f"{sku},{paid * price:.2f},{paid * cost:.2f}\n" for sku, paid in PRICES.items()]
    return "sku,price,unit_cost\n" + "".join(lines[:rows])


def test_a_scheduled_run_refuses_a_ruined_file_and_keeps_the_last_offers(run, inputs, write, clean):
    orders = inputs / "clean.csv"
    first = run(orders, products=write(catalogue(), "products.csv"), **SCHEDULED)
    assert not any("product file" in warning for warning in first.warnings)
    before = first.out.read_bytes()
    for content, reason in [
        (catalogue(rows=0), "no rows"),
        (catalogue(rows=2), r"4 of the 6 SKUs.*no cost any more.*12000 \(none, was 0.59\)"),
        (catalogue(price=100), r"price far from what customers paid.*0870 \(129 against 1.29"),
        (catalogue(cost=0.1), r"cost far from the last run's.*0870 \(0.13, was 0.77\)"),
        (clean, "looks like an order file"),
    ]:
        with pytest.raises(InputError, match=f"{reason}.*The last run's offers stay"):
            run(orders, products=write(content, "products.csv"), **SCHEDULED)
        assert first.out.read_bytes() == before

    one_slip = write(catalogue().replace("870,3.50", "870,350"), "products.csv")
    warnings = run(orders, products=one_slip, **SCHEDULED).warnings
    assert any("870 (350 against 3.50 paid)" in warning for warning in warnings)


def test_a_run_by_hand_warns_and_so_accepts_the_change(run, inputs, write):
    orders, products = inputs / "clean.csv", write(catalogue(price=3), "products.csv")
    with pytest.raises(InputError, match="max_product_change_share"):
        run(orders, products=products, **SCHEDULED)
    for options in {}, SCHEDULED:
        warnings = run(orders, products=products, **options).warnings
        assert any("0870 (3.87 against 1.29 paid)" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (catalogue(), "No warnings"),
        (catalogue(rows=3), "lacks 3 of the 6 SKUs"),
        (catalogue(cost=60), "0870 (77.4 against 1.29 paid)"),
        (catalogue() + "old,1,1\nold,2,1\n", "'old' has two values for price"),
    ],
    ids=["sound", "cut short", "costs in cents", "a conflict that nobody ordered"],
)
def test_check_without_a_last_run(inputs, write, tmp_path, content, warning):
    files = {"orders": [str(inputs / "clean.csv")], "products": str(write(content, "p.csv"))}
    assert warning in "\n".join(describe_inputs(Settings(out=tmp_path / "none", **files), None))


def test_a_conflict_on_an_ordered_product_stops_the_run(run, inputs, write):
    with pytest.raises(InputError, match=r"'870' has two values for price.*line 2.*line 8"):
        run(inputs / "clean.csv", products=write(catalogue() + "870,3.60,\n", "products.csv"))
