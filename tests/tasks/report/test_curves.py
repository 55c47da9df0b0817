"""Profit against discount, checked against the paper's formula and the optimiser's choice."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import norm
from support import query

from subplan.tasks.report.curves import DISCOUNT_STEPS
from subplan.tasks.report.products import product_tables
from subplan.tasks.report.result import read_result


def curves_of(out):
    with read_result(out) as result:
        return product_tables(result)["curves"]


def test_the_papers_curves_are_its_profit_formula(paper_out):
    offers = query(paper_out, "from subscription_offers").join(
        curves_of(paper_out), on=["sku", "segment"]
    )
    assert offers.height >= 8
    z = norm.ppf(0.97)
    for offer in offers.iter_rows(named=True):
        n, pi, p, c = (offer[key] for key in ("customers", "buy_probability", "price", "unit_cost"))
        d = (1 - c / p) * DISCOUNT_STEPS
        beta, gamma = pi * np.cbrt(d * pi * 0.5), p * (norm.pdf(z) - 0.03 * z) + c * z
        profit = (p * (1 - d) - c) * n * beta + (p - c) * n * (1 - beta) * pi
        profit -= gamma * np.sqrt(n * (1 - beta) * pi * (1 - pi))
        assert offer["added"] == pytest.approx(profit - profit[0], abs=1e-9)
        assert offer["added_by_choice"] == pytest.approx(offer["gain"])


def test_the_choice_is_at_the_peak_of_its_curve_but_for_the_ladders_steps(shop):
    offers = query(shop.out, "from subscription_offers")
    chosen = offers.join(curves_of(shop.out), on=["sku", "segment", "cadence_weeks"])
    assert chosen.height == offers.height > 10
    for offer in chosen.iter_rows(named=True):
        discounts, peak = offer["highest_discount"] * DISCOUNT_STEPS, np.argmax(offer["added"])
        near_peak = discounts[max(peak - 1, 0) : peak + 2]
        assert near_peak[0] - 0.01 <= offer["discount"] <= near_peak[-1] + 0.01
        # Take-up grows with the cube root of the discount, in which the curve is smooth.
        on_curve = CubicSpline(np.cbrt(discounts), offer["added"])(np.cbrt(offer["discount"]))
        assert offer["added_by_choice"] == pytest.approx(on_curve, rel=1e-3)
