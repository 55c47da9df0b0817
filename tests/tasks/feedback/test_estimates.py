"""The estimators, on draws whose truth is known. benchmarks/pilot.py repeats them on more seeds."""

from dataclasses import replace

import numpy as np
import pytest
from feedback import draws
from feedback.live_shop import KEEN, WARY
from scipy import stats

from subplan.model.feedback.churn import monthly_churn
from subplan.model.feedback.pilot_cost import cost_afterwards, cost_while_running, standing_multiple
from subplan.model.feedback.take_up_fit import fit_take_up
from subplan.model.feedback.trial import (
    capped,
    chance_of_split,
    compare,
    customers_needed,
    effect_ratio,
    error_rate_at,
    shares,
)
from subplan.model.offers.worth import acceptance

both_shops = pytest.mark.parametrize("truth", [KEEN, WARY], ids=["keen", "wary"])


@both_shops
def test_many_responses_recover_the_truth(truth):
    fit = fit_take_up(draws.responses(truth, seed=0, customers=60_000), assumed_popularity=0.5)
    assert fit.exponent.value == pytest.approx(truth.exponent, abs=0.04)
    for code, popularity in enumerate(truth.popularity):
        fitted = acceptance(0.5, 0.1, fit.categories[code].value, fit.exponent.value)
        assert fitted == pytest.approx(acceptance(0.5, 0.1, popularity, truth.exponent), rel=0.03)


@both_shops
def test_intervals_cover_about_95_percent(truth):
    covered = [
        [
            *draws.take_up_coverage(truth, seed).values(),
            draws.covers(draws.churn(truth, seed), truth.monthly_churn),
            draws.covers(draws.extra_volume(truth, seed), truth.extra_volume_share),
        ]
        for seed in range(100)
    ]
    assert np.mean(covered, axis=0).min() >= 0.88
    assert 0.92 <= np.mean(covered) <= 0.98


def test_a_single_discount_keeps_the_exponent_and_fits_take_up_there():
    responses = draws.responses(KEEN, seed=0, discounts=[0.1])
    fit = fit_take_up(responses, assumed_popularity=0.5)
    assert fit.exponent is None
    predicted = acceptance(responses.chance, 0.1, fit.popularity.value)
    assert predicted.mean() == pytest.approx(responses.accepted.mean(), rel=0.01)


def test_discounts_chosen_by_segment_do_not_pass_for_an_effect():
    responses = draws.responses(KEEN, seed=0, discounts=[0.1])
    # The keenest category is given the deepest discount, which changes nobody's answer.
    by_segment = replace(responses, discount=np.array([0.05, 0.1, 0.15])[responses.category])
    assert fit_take_up(by_segment, assumed_popularity=0.5).exponent is None


def test_copies_of_one_customers_answer_add_no_precision():
    once = draws.responses(KEEN, seed=0)
    copied = type(once)(*(np.repeat(column, 5) for column in vars(once).values()))
    single, five = (fit_take_up(each, 0.5).exponent for each in (once, copied))
    assert five.high - five.low == pytest.approx(single.high - single.low, rel=0.05)


def test_few_responses_are_shrunk_towards_the_assumption():
    few, many = (draws.responses(KEEN, 0, customers=n, discounts=[0.1]) for n in (8, 2000))

    def sway(responses):
        low, high = (fit_take_up(responses, each).popularity.value for each in (0.1, 1))
        return high / low

    assert sway(few) > 1.3
    assert 1 < sway(many) < 1.02
    assert fit_take_up(few, 0.5).categories == {}


@pytest.mark.parametrize("answer", [0.0, 1.0])
def test_unanimous_answers_give_finite_estimates_with_an_interval(answer):
    responses = draws.responses(KEEN, seed=0, customers=200)
    fit = fit_take_up(replace(responses, accepted=np.full(600, answer)), 0.5)
    power = fit.exponent.value if fit.exponent else 1 / 3
    for each in (fit.popularity, *fit.categories.values()):
        assert 0 < each.low < each.value < each.high < np.inf
        assert acceptance(0.55, 0.1, each.value, power) == pytest.approx(answer, abs=0.05)


def test_churn_agrees_with_scipys_censored_fit():
    random = np.random.default_rng(0)
    life, seen = random.exponential(60, 800), random.uniform(0, 20, 800)
    weeks, cancelled = np.minimum(life, seen), life < seen
    _, mean_weeks = stats.expon.fit(stats.CensoredData.right_censored(weeks, ~cancelled), floc=0)
    churn = monthly_churn(np.arange(800), weeks, cancelled)
    assert churn.value == pytest.approx(stats.expon.cdf(30.4375 / 7, scale=mean_weeks), rel=1e-3)
    assert monthly_churn(np.arange(20), weeks[:20], cancelled[:20]) is None


def test_arms_are_compared_as_in_dunnetts_test():
    random = np.random.default_rng(0)
    arm = np.repeat(np.arange(4), [4000, 2000, 2000, 2000])
    outcome = random.normal(0.1 * arm)
    reference = stats.dunnett(
        *(outcome[arm == each] for each in (1, 2, 3)), control=outcome[arm == 0], rng=0
    ).confidence_interval()
    ours = compare(arm, outcome, np.zeros((len(arm), 1)), 0.05)
    assert [each.low for each in ours] == pytest.approx(reference.low, abs=0.002)
    assert [each.high for each in ours] == pytest.approx(reference.high, abs=0.002)


def test_shares_have_wilsons_interval():
    control, offered = shares(np.repeat([0, 1], 50), np.arange(100) >= 88, 0.05)
    for ours, count in (control, 0), (offered, 12):
        reference = stats.binomtest(count, 50).proportion_ci(method="wilson")
        assert (ours.low, ours.high) == pytest.approx(tuple(reference))


def test_without_subscribers_extra_volume_is_not_estimated():
    arm, margins, before = draws.trial(seed=0)
    assert effect_ratio(arm, margins.mean(axis=1), np.zeros(len(arm)), before, 0.05) is None


def test_all_looks_together_spend_five_percent():
    assert sum(error_rate_at(week, 12) for week in range(1, 13)) == pytest.approx(0.05)


def test_no_true_effect_is_reported_as_one_about_five_percent_of_the_time():
    alarms = [draws.false_alarm(seed, outsized=seed % 3) for seed in range(200)]
    assert 0.01 <= np.mean(alarms) <= 0.1


def test_only_outsized_values_are_capped():
    usual = np.array([0, 0, -1, 1, 2, 3, 4.0])
    assert capped(usual).tolist() == usual.tolist()
    assert capped(np.append(usual, [500, -900])).tolist() == [*usual, 8, -8]


@pytest.mark.parametrize(("weeks", "outsized"), [(12, 0), (12, 2), (48, 0)])
def test_the_detectable_effect_is_found_four_times_in_five(weeks, outsized):
    found = [draws.finds_the_detectable_effect(n, weeks, outsized=outsized) for n in range(100)]
    assert 0.62 <= np.mean(found) <= 0.92


@pytest.mark.long
def test_enough_draws_hold_both_rates_to_narrow_bounds():
    assert 0.02 <= np.mean([draws.false_alarm(seed) for seed in range(1000)]) <= 0.08
    assert 0.7 <= np.mean([draws.finds_the_detectable_effect(seed) for seed in range(400)]) <= 0.9


def test_the_customers_advised_for_one_arm_find_the_gain_four_times_in_five():
    random, half = np.random.default_rng(0), round(customers_needed(0.2, 1, 0.045) / 2)
    control, offered = random.normal([[[0]], [[0.2]]], 1, (2, 2000, half))
    found = stats.ttest_ind(offered, control, axis=1).pvalue < 0.045
    assert found.mean() == pytest.approx(0.8, abs=0.035)


def test_the_split_is_judged_by_pearsons_test():
    counts, planned = np.array([430, 190, 180, 200]), np.array(draws.ARM_SHARES)
    reference = stats.chisquare(counts, 1000 * planned).pvalue
    assert chance_of_split(counts, planned) == pytest.approx(reference)


def test_an_offer_that_stays_up_is_seen_by_more_than_the_plan_counts():
    buys = np.random.default_rng(0).random((100_000, 12)) < 0.2
    seen = buys.any(axis=1).mean() / buys[:, :4].any(axis=1).mean()
    assert standing_multiple(0.2, 4, [12, 2]) == pytest.approx([seen, 1], rel=0.02)


def test_a_pilot_costs_what_it_forgoes_and_what_its_subscriptions_lose_afterwards():
    assert cost_while_running(planned=10, tried=6, programme_cost=3, weeks=12) == 4 * 12
    # A launch would not pay for the programme, so without the pilot there would be none.
    assert cost_while_running(planned=10, tried=6, programme_cost=11, weeks=12) == 5 * 12
    assert cost_afterwards(6, 6, weeks=12, term_weeks=48, monthly_churn=0.1) == 0
    assert cost_afterwards(6, -4, weeks=12, term_weeks=48, monthly_churn=0) == 10 * 42
    assert cost_afterwards(-4, -4, weeks=12, term_weeks=48, monthly_churn=0) == 4 * 42
