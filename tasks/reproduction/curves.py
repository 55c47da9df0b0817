"""What the paper's Figures 2 to 11 show. Figure 1 is a real customer's orders."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ... import model
from ...model.arrays import Floats
from ...model.offers.worth import acceptance
from .printed import BASE, EXAMPLE_OFFER, POPULARITY, without

NO_OFFER = "No offer"
_OFFER = "τ = 7.5%, β = 10%"
_AXES = {
    "customers": "Customers n",
    "buy_probability": "Buying probability π",
    "cost": "Supply cost c",
}


@dataclass(frozen=True)
class Panel:
    """An axis whose label ends in (%) shows its fractions as percentages."""

    x_label: str
    y_label: str
    x: Floats
    lines: Mapping[str, ArrayLike]


def figures() -> dict[str, tuple[str, list[Panel]]]:
    """By file name: each figure's title and panels."""
    customers, chances = np.arange(165.0, 1001, 5), np.linspace(0.25, 1, 301)
    return {
        "02-service-level": ("The share of profit lost to uncertainty", _service_level()),
        "03-customers": ("A fixed offer, by customer base", _fixed_offer("customers", customers)),
        "04-buy-probability": (
            "A fixed offer, by buying probability",
            _fixed_offer("buy_probability", chances),
        ),
        "05-cost": (
            "A fixed offer, by supply cost, and close up",
            [_cost(0, 1), _cost(0.85, 0.95)],
        ),
        "06-take-up": ("Profit by take-up", _take_up()),
        "07-marginal-effect": ("The marginal effect of take-up", _marginal_effect()),
        "08-acceptance": ("Equal chances of accepting a discount of 7.5%", _acceptance()),
        "09-discount": ("Profit by discount", _discount()),
        "10-optimum-by-customers": (
            "The optimal offer, by customer base",
            _optimum("customers", np.arange(150.0, 1001, 5)),
        ),
        "11-optimum-by-cost": (
            "The optimal offer, by supply cost",
            _optimum("cost", np.linspace(0.005, 0.9, 180)),
        ),
    }


def _service_level() -> list[Panel]:
    levels, lines = np.linspace(0.005, 0.995, 199), {}
    for cost in (0.5, 0.75, 0.85, 0.9):
        segment = BASE | {"cost": cost, "service_level": levels}
        lost = model.uncertainty_cost(**segment)
        lines[f"c = {cost}"] = lost / (model.expected_profit(**segment) + lost)
    return [Panel("Service level α (%)", "ECU / PWU (%)", levels, lines)]


def _fixed_offer(varied: str, values: Floats) -> list[Panel]:
    segment = BASE | {varied: values}
    lost, offer = (
        model.uncertainty_cost(**segment),
        model.evaluate_offer(**segment, **EXAMPLE_OFFER),
    )
    costs = {NO_OFFER: lost, _OFFER: lost - offer.uncertainty_saving}
    change = {NO_OFFER: 0, _OFFER: offer.gain / model.expected_profit(**segment)}
    return [
        Panel(_AXES[varied], "Expected cost of uncertainty", values, costs),
        Panel(_AXES[varied], "Change in expected profit (%)", values, change),
    ]


def _cost(low: float, high: float) -> Panel:
    costs = np.linspace(low, high, 201)
    before = model.expected_profit(**without("cost"), cost=costs)
    gain = model.evaluate_offer(**without("cost"), cost=costs, **EXAMPLE_OFFER).gain
    lines = {NO_OFFER: before, _OFFER: before + gain}
    return Panel(_AXES["cost"], "Expected profit", costs, lines)


def _take_up() -> list[Panel]:
    shares, before = np.linspace(0, 1, 1001), model.expected_profit(**BASE)
    lines = {
        f"τ = {d:.0%}": before + model.evaluate_offer(**BASE, discount=d, take_up=shares).gain
        for d in (0.09, 0.10, 0.11, 0.12)
    }
    return [Panel("Take-up β (%)", "Expected profit", shares, {NO_OFFER: before, **lines})]


def _marginal_effect() -> list[Panel]:
    shares = np.linspace(0, 0.99, 397)
    lines = {
        f"τ = {d:.1%}": BASE["customers"]
        * model.marginal_subscriber_value(**BASE, discount=d, take_up=shares)
        for d in (0.075, 0.10)
    }
    return [Panel("Take-up β (%)", "∂ expected profit / ∂β", shares, {NO_OFFER: 0, **lines})]


def _acceptance() -> list[Panel]:
    chances, lines = np.geomspace(1e-3, 1, 2000), {}
    at_most = acceptance(chances, EXAMPLE_OFFER["discount"], popularity=1)
    for level in (0.05, 0.10, 0.15, 0.20, 0.25, 0.30):
        popularity = (level / at_most) ** 3
        lines[f"η = {level:.0%}"] = np.where(popularity <= 1, popularity, np.nan)
    return [Panel(_AXES["buy_probability"], "Popularity λ", chances, lines)]


def _discount() -> list[Panel]:
    discounts, before = 0.15 * np.linspace(0, 1, 301) ** 3, model.expected_profit(**BASE)
    shares = model.expected_take_up(
        buy_probability=BASE["buy_probability"], discount=discounts, popularity=POPULARITY
    )
    after = before + model.evaluate_offer(**BASE, discount=discounts, take_up=shares).gain
    lines = {NO_OFFER: before, "With the offer": after}
    return [Panel("Discount τ (%)", "Expected profit", discounts, lines)]


def _optimum(varied: str, values: Floats) -> list[Panel]:
    segment = BASE | {varied: values}
    best = model.optimal_offer(**segment, popularity=POPULARITY)
    curves = {
        "Optimal discount τ* (%)": best.discount,
        "Take-up β (%)": best.take_up,
        "Increase in expected profit (%)": best.gain / model.expected_profit(**segment),
    }
    return [Panel(_AXES[varied], label, values, {"": y}) for label, y in curves.items()]
