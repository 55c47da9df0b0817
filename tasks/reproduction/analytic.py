"""The numbers that the paper calculates, recomputed. They must agree to the last printed digit."""

from statistics import NormalDist

import numpy as np

from ... import model
from ...model.stock.newsvendor import cost_per_sigma
from . import printed
from .printed import BASE, EXAMPLE_OFFER, POPULARITY, without
from .verdicts import Check, Section


def table_1() -> Section:
    checks = []
    for (customers, chance), (certain, uncertain) in printed.TABLE_1.items():
        segment = BASE | {"customers": customers, "buy_probability": chance}
        cost, row = model.uncertainty_cost(**segment), f"n={customers}, π={chance:g}"
        checks += [
            Check(f"{row}: PWU", certain, model.expected_profit(**segment) + cost),
            Check(f"{row}: ECU", uncertain, cost),
        ]
    return Section("Table 1: profit without uncertainty (PWU) and its expected cost (ECU)", checks)


def table_2() -> Section:
    before = {
        chance: model.expected_profit(**BASE | {"buy_probability": chance})
        for chance in printed.TABLE_2_BEFORE
    }
    checks = [
        Check(f"π={chance}: profit before", text, before[chance])
        for chance, text in printed.TABLE_2_BEFORE.items()
    ]
    for (chance, share), (after, rise, increase) in printed.TABLE_2.items():
        value = model.adi_value(**BASE | {"buy_probability": chance}, response_share=share)
        row = f"π={chance}, β={share:g}"
        checks += [
            Check(f"{row}: profit after", after, before[chance] + value),
            Check(f"{row}: rise", rise, value),
            Check(f"{row}: increase", increase, value / before[chance]),
        ]
    return Section("Table 2: the value of advance demand information", checks)


def thresholds() -> Section:
    any_chance, any_cost = without("buy_probability"), without("cost")
    roots = [
        ("Zero profit at π", "18.8%", model.break_even_buy_probability(**any_chance)),
        ("Critical π", "0.62", model.critical_buy_probability(**any_chance, **EXAMPLE_OFFER)),
        ("Zero profit at c", "0.922", model.break_even_cost(**any_cost)),
        ("The same with the offer", "0.92", model.break_even_cost(**any_cost, **EXAMPLE_OFFER)),
        ("Critical c", "0.889", model.critical_cost(**any_cost, **EXAMPLE_OFFER)),
        ("Critical β at τ=0.1", "0.807", model.critical_take_up(**BASE, discount=0.1)),
    ]

    def gains(discount: float) -> np.ndarray:
        offer = model.evaluate_offer(**BASE, discount=discount, take_up=np.linspace(0, 1, 1001))
        return np.asarray(offer.gain)

    return Section(
        "Thresholds",
        [
            *(Check(*root, rounded_up=True) for root in roots),
            Check("Worst gain at any β, τ=0.09", "0.00", gains(0.09).min()),
            Check("Best gain at any β, τ=0.11", "0.00", gains(0.11).max()),
            Check("Best gain at any β, τ=0.12", "0.00", gains(0.12).max()),
        ],
        "The offer is τ=0.075, β=0.1. The paper prints the first value past a threshold, so the "
        "six are rounded up. 0.00 stands for its words: always gains, or never does.",
    )


def base_example() -> Section:
    before = model.expected_profit(**BASE)
    best = model.optimal_offer(**BASE, popularity=POPULARITY)
    # The paper splits the gain at its own take-up, so find the discount that gives that.
    share = 0.089
    near = model.evaluate_offer(
        **BASE, discount=best.discount * (share / best.take_up) ** 3, take_up=share
    )
    return Section(
        "The base example, calculated",
        [
            Check("Profit without offers", "19.50", before),
            Check("Optimal discount", "2.3%", best.discount),
            Check("Profit with it", "22.65", before + best.gain),
            Check("Gain", "3.15", best.gain),
            Check("Increase", "16.2%", best.gain / before),
            Check("Take-up", f"{share:.2%}", best.take_up),
            Check("From sales, at β=8.90%", "2.33", near.volume_gain - near.discount_cost),
            Check("From certainty, at β=8.90%", "0.82", near.uncertainty_saving),
        ],
    )


def formulas() -> Section:
    n, chance, alpha = BASE["customers"], BASE["buy_probability"], BASE["service_level"]
    z = NormalDist().inv_cdf(alpha)

    def printed_gamma(price: float, cost: float) -> float:
        return price * NormalDist().pdf(z) - (1 - alpha - cost / price) * z

    delta = 0.1 - (1 - chance) * (BASE["price"] - BASE["cost"])
    gamma = printed_gamma(BASE["price"], BASE["cost"])
    printed_slope = delta * n + gamma / 2 * np.sqrt(n * chance * (1 - chance) / (1 - 0.3))
    slope = n * model.marginal_subscriber_value(**BASE, discount=0.1, take_up=0.3)
    return Section(
        "Formulas, evaluated as printed",
        [
            Check("γ at p=1, c=0.85", f"{gamma:.4f}", cost_per_sigma(1, 0.85, alpha)),
            Check("γ at p=2, c=1.7", f"{printed_gamma(2, 1.7):.4f}", cost_per_sigma(2, 1.7, alpha)),
            Check("∂profit/∂β at τ=0.1, β=0.3", f"{printed_slope:.4f}", slope),
        ],
    )
