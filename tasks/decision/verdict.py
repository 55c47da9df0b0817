"""Launch, run a pilot first, or do not bother: the rule, and the figures that it rests on."""

from datetime import date
from enum import StrEnum

import polars as pl

from ..backtest.policies import totals_by_policy
from ..feedback.verdicts import EARNS_LESS, EARNS_MORE, LESS_OVERALL, why_held
from ..offers.plans import LAUNCH_LIST, OWN_OFFERS, TAILORED
from ..output.previous import empty_table
from ..wording import WEEKS_A_YEAR, describe_day, money
from .evidence import Evidence, Row

# The gain of a list as expected, and if one assumption is wrong.
CASES = ("gain", "gain_without_extra_volume", "gain_low_popularity", "gain_high_popularity")
# All offers together must pass both of these to be worth the work of running subscriptions.
_LEAST_SHARE_OF_MARGIN = 0.001
_FEWEST_SUBSCRIPTIONS = 10
_LEAST_GAIN = 0.5 / WEEKS_A_YEAR  # Less would show as 0 a year.
_MOST_TO_TEST = 8
_LEAST_OF_THE_BEST = 0.05  # A product that gains less is not worth a line.


class Verdict(StrEnum):
    LAUNCH = "Launch"
    PILOT_FIRST = "Run a pilot first"
    DO_NOT_BOTHER = "Do not bother with subscriptions"
    SHELF_LIVES_FIRST = "Give shelf lives first"
    CHANGE_OFFERS = "Change your offers"
    WAIT = "Wait for the pilot"
    DO_NOT_LAUNCH = "Do not launch yet"
    RECONSIDER = "Reconsider the launch"

    @property
    def holds_offers_back(self) -> bool:
        """Whether a pilot, running or adverse, counts for more than the plan's estimates."""
        return self in (Verdict.WAIT, Verdict.DO_NOT_LAUNCH, Verdict.RECONSIDER)


def reach_verdict(evidence: Evidence, mailed_plan: str) -> dict[str, pl.DataFrame]:
    """Return the run's rows of `decisions` and `offers_to_test`."""
    launch = evidence.table("launch_offers")
    is_own = bool(evidence.settings.get("own_offers"))
    plan = OWN_OFFERS if is_own else LAUNCH_LIST if launch.height else TAILORED
    to_test = _worth_testing(evidence) if plan == TAILORED else launch.clear()
    offers = to_test if plan == TAILORED else launch
    of_the_shop = evidence.table("assumptions").filter(pl.col("category").is_null())
    gains = [float(offers[case].sum()) for case in CASES]
    figures = {
        "run_id": evidence.run["run_id"],
        "as_of": evidence.run["as_of"],
        "plan": plan,
        "products": offers["sku"].n_unique(),
        "customers_asked": offers["customers" if plan == TAILORED else "customers_shown"].sum(),
        "subscribers": offers["expected_subscribers"].sum(),
        "take_up_source": of_the_shop.filter(name="popularity")["source"].item(),
        "gain": gains[0],
        "gain_low": min(gains),
        "gain_high": max(gains),
        **offers["volume_gain", "discount_cost", "uncertainty_saving"].sum().row(0, named=True),
        "margin": evidence.planned["profit_without_uncertainty"].sum(),
        "mailed_plan": OWN_OFFERS if is_own and mailed_plan == LAUNCH_LIST else mailed_plan,
        "pilot_ends_on": evidence.pilot_ends_on,
        "shelves_trusted": not evidence.is_ruined_by_assumed_life,
    }
    verdict, reason = _after_pilot(evidence, figures) or _before_pilot(evidence, figures)
    if verdict in (Verdict.DO_NOT_BOTHER, Verdict.SHELF_LIVES_FIRST):
        to_test = to_test.clear()
    row = figures | {"verdict": verdict.value, "reason": reason}
    decisions = pl.DataFrame([row], schema=empty_table("decisions").schema)
    return {"decisions": decisions, "offers_to_test": to_test}


def worth_asking(evidence: Evidence) -> pl.DataFrame:
    """Return the tailored offers that someone is shown. A pilot's list says nothing of them."""
    offers = evidence.table("subscription_offers")
    if evidence.pilot_ends_on:
        return offers.with_columns(customers_shown="customers", gain_shown="gain")
    return offers.filter(pl.col("gain_shown") > 0)


def leading(offers: pl.DataFrame) -> pl.DataFrame:
    """Keep the offers of the few products that gain most, the best first."""
    worth = pl.col("gain_shown").sort().sum().over("sku")
    ranked = offers.filter(worth >= _LEAST_OF_THE_BEST * worth.max())
    ranked = ranked.sort(-worth, "sku", -pl.col("gain_shown"), "segment")
    return ranked.filter(pl.col("sku").rle_id() < _MOST_TO_TEST)


def describe_cost(runs: pl.DataFrame, started_on: date) -> str:
    """Say what a pilot's offers were expected to do to the shop's profit, when it started.

    Later runs leave out whoever has subscribed by then.
    """
    earlier = runs.filter(pl.col("as_of") <= started_on)
    run = (earlier if earlier.height else runs).sort("as_of", "finished_at").row(-1, named=True)
    effect = "earn" if run["gain_shown"] >= 0 else "cost"
    amount = f"{money(abs(run['gain_shown']))} {run['currency'] or ''}".rstrip()
    return f"Its offers are expected to {effect} {amount} a week in all."


def _worth_testing(evidence: Evidence) -> pl.DataFrame:
    offers = worth_asking(evidence)
    if EARNS_MORE in _findings(evidence):
        return leading(offers)
    # The largest savings are on products whose modelled waste no shop would bear.
    profitable = evidence.planned.filter(pl.col("expected_profit") >= 0)
    return leading(offers.join(profitable, on="sku", how="semi"))


def _findings(evidence: Evidence) -> set[str]:
    """What the latest pilot that was read out found of its arms."""
    latest = evidence.table("pilot_results").filter(pl.col("pilot") == pl.col("pilot").max())
    return set(latest.filter(measure="margin")["verdict"])


def _after_pilot(evidence: Evidence, figures: Row) -> tuple[Verdict, str] | None:
    if ends_on := figures["pilot_ends_on"]:
        cost = describe_cost(evidence.table("runs"), evidence.pilots[-1].started_on)
        return Verdict.WAIT, f"It runs until {describe_day(ends_on)}. {cost}"
    if held := why_held(evidence.pilots):
        return Verdict.DO_NOT_LAUNCH, held[0].upper() + held[1:]
    arms = _findings(evidence)
    if arms == {EARNS_LESS} or LESS_OVERALL in arms:
        return Verdict.RECONSIDER, "The offers are live, but the shop earned less in the pilot."
    if EARNS_MORE in arms:
        return Verdict.LAUNCH, "In the pilot, customers with an offer earned the shop more."
    if not (arms and figures["products"]):
        return None
    if figures["plan"] != TAILORED and figures["gain_low"] > _LEAST_GAIN:
        return Verdict.LAUNCH, f"The pilot was not conclusive, but {_should_pay(figures)}."
    if figures["plan"] == OWN_OFFERS:
        return Verdict.CHANGE_OFFERS, "The pilot found no gain, and your offers may lose money."
    return (
        Verdict.DO_NOT_BOTHER,
        "The pilot found no gain, and no product is likely to pay without.",
    )


def _before_pilot(evidence: Evidence, figures: Row) -> tuple[Verdict, str]:
    plan, offers = figures["plan"], evidence.table("subscription_offers")
    if not evidence.run["skus_planned"]:
        return Verdict.DO_NOT_BOTHER, "No product could be planned from these orders."
    if plan != LAUNCH_LIST and not figures["shelves_trusted"]:
        return Verdict.SHELF_LIVES_FIRST, (
            "On the assumed shelf life, waste would take the shop's whole margin, so no saving "
            "can be trusted."
        )
    if plan == OWN_OFFERS and not figures["products"]:
        return Verdict.CHANGE_OFFERS, "None of your offers could be valued. The warnings say why."
    if plan == OWN_OFFERS and figures["gain"] <= _LEAST_GAIN:
        effect = "lose money" if figures["gain"] < 0 else "earn nothing"
        return Verdict.CHANGE_OFFERS, f"Together, your offers are expected to {effect}."
    if not figures["products"]:
        return Verdict.DO_NOT_BOTHER, "No offer on a profitable product would earn enough."
    best = max(float(offers["gain_high_popularity"].sum()), figures["gain_high"])
    if best < _LEAST_SHARE_OF_MARGIN * figures["margin"]:
        return Verdict.DO_NOT_BOTHER, (
            f"At best, all offers together would add under {_LEAST_SHARE_OF_MARGIN:.1%} to the "
            "margin."
        )
    if plan == TAILORED:
        if offers["expected_subscribers"].sum() < _FEWEST_SUBSCRIPTIONS:
            return Verdict.DO_NOT_BOTHER, (
                f"All offers together would win fewer than {_FEWEST_SUBSCRIPTIONS} subscribers."
            )
        return Verdict.PILOT_FIRST, (
            "No product is safe to launch on your orders alone, but these may pay if subscribers "
            "buy more than today."
        )
    subject = _subject(figures).capitalize()
    if figures["gain_low"] <= _LEAST_GAIN:
        return Verdict.PILOT_FIRST, f"{subject} pays only if subscribers buy more than today."
    replay = totals_by_policy(evidence.table("backtest_cash").filter(policy=LAUNCH_LIST))
    if replay.filter(pl.col("replayed_gain") + 2 * pl.col("gain_error") < 0).height:
        return Verdict.PILOT_FIRST, f"{subject} looks good, but lost money in the backtest."
    pays = _should_pay(figures).capitalize()
    if figures["take_up_source"] == "measured":
        return Verdict.LAUNCH, f"{pays}, and you have seen how many subscribe."
    return Verdict.PILOT_FIRST, f"{pays}, but how many will subscribe is still a guess."


def _subject(figures: Row) -> str:
    return "your own list" if figures["plan"] == OWN_OFFERS else "the launch list"


def _should_pay(figures: Row) -> str:
    return f"{_subject(figures)} should pay even if nobody buys more than today"
