import numpy as np
import pytest
from pytest import approx

from subplan import model
from subplan.tasks.reproduction.printed import BASE, EXAMPLE_OFFER, without


@pytest.mark.parametrize(
    ("function", "arguments", "expected"),
    [
        (model.critical_buy_probability, without("buy_probability") | EXAMPLE_OFFER, 0.619608),
        (model.critical_cost, without("cost") | EXAMPLE_OFFER, 0.888623),
        (model.critical_take_up, BASE | {"discount": 0.1}, 0.806145),
        (model.break_even_buy_probability, without("buy_probability"), 0.187317),
        (model.break_even_cost, without("cost"), 0.921935),
        (model.break_even_cost, without("cost") | EXAMPLE_OFFER, 0.919233),
    ],
)
def test_reference_values(function, arguments, expected):
    assert function(**arguments) == approx(expected, abs=1e-6)


def test_break_even_has_a_closed_form_at_any_size():
    customers = np.geomspace(1, 1e9, 10).round()
    found = model.break_even_buy_probability(
        **without("buy_probability") | {"customers": customers}
    )
    assert found == approx(1 / (1 + customers * (0.15 / 1.6102927) ** 2), rel=1e-6)


def test_costs_scale_with_the_price():
    shops = without("cost") | EXAMPLE_OFFER | {"price": np.array([[0.01], [250]])}
    assert model.critical_cost(**shops) == approx(0.888623 * shops["price"], rel=1e-6)


def test_nan_where_the_sign_never_changes():
    found = model.critical_take_up(**BASE, discount=[0, 0.09, 0.11, 0.12])
    assert np.isnan(found).tolist() == [True, True, False, True]
    assert np.isnan(model.critical_cost(**without("cost"), discount=0.1, take_up=0))
    assert np.isnan(model.break_even_buy_probability(**without("buy_probability") | {"cost": 1}))


def test_of_two_critical_probabilities_the_higher_is_given():
    # Below cost, only the uncertainty saved can pay, and that vanishes at both ends.
    offer = without("buy_probability") | {"customers": 20, "discount": 0.16, "take_up": 0.5}
    found = model.critical_buy_probability(**offer)
    gains = model.evaluate_offer(**offer, buy_probability=[0, found - 1e-6, found + 1e-6]).gain
    assert np.sign(gains).tolist() == [-1, 1, -1]
