"""Launch, run a pilot first, or do not bother: the rule, and the figures that it rests on."""

import json
from datetime import date
from enum import StrEnum

import polars as pl

from ...model.feedback.pilot_cost import cost_while_running
from ..backtest.policies import totals_by_policy
from ..feedback.verdicts import EARNS_LESS, EARNS_MORE, LESS_OVERALL, NO_VERDICT, why_held
from ..offers.plans import CASES, LAUNCH_LIST, OWN_OFFERS, TAILORED
from ..output.previous import empty_table
from ..wording import WEEKS_A_YEAR, describe_day, money, whole
from .evidence import Evidence, Row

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


def reach_verdict(evidence: Evidence, mailed_plan: str, held: list[str]) -> dict[str, pl.DataFrame]:
    """Return the run's rows of `decisions` and `offers_to_test`. It listed no `held` plan."""
    launch = evidence.table("launch_offers")
    is_own = bool(evidence.settings.get("own_offers"))
    plan = OWN_OFFERS if is_own else LAUNCH_LIST if _prefers_list(evidence) else TAILORED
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
    figures |= _costs(evidence, offers, figures)
    verdict, reason = _after_pilot(evidence, figures) or _before_pilot(evidence, figures)
    if plan in held and verdict != Verdict.DO_NOT_LAUNCH:
        reason += " The next run lists the offers."
    if verdict in (Verdict.DO_NOT_BOTHER, Verdict.SHELF_LIVES_FIRST):
        to_test = to_test.clear()
    row = figures | {"verdict": verdict.value, "reason": reason, "held_plans": json.dumps(held)}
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
    if EARNS_MORE in evidence.findings(TAILORED):
        return leading(offers)
    # The largest savings are on products whose modelled waste no shop would bear.
    profitable = evidence.planned.filter(pl.col("expected_profit") >= 0)
    return leading(offers.join(profitable, on="sku", how="semi"))


def _prefers_list(evidence: Evidence) -> bool:
    """Any launch list is judged, unless only the tailored plan has proved itself."""
    tailored, listed = (EARNS_MORE in evidence.findings(each) for each in (TAILORED, LAUNCH_LIST))
    return bool(evidence.table("launch_offers").height) and (listed or not tailored)


def _costs(evidence: Evidence, offers: pl.DataFrame, figures: Row) -> Row:
    """Set the programme's cost, and that of a pilot on the offers' own terms, against the gain.

    `scale` turns the gain of these offers into the whole programme's. Running subscriptions pay
    for it too, and are taken to gain as much as new ones.
    """
    whole_plan = worth_asking(evidence) if figures["plan"] == TAILORED else offers
    running = float(evidence.planned.join(whole_plan, on="sku", how="semi")["subscribers"].sum())
    scale = 1.0
    if figures["gain"] > 0:
        joining = float(whole_plan["expected_subscribers"].sum())
        scale = whole_plan["gain_shown"].sum() / figures["gain"] if whole_plan is not offers else 1
        scale *= 1 + running / max(joining, 1)
    cost = evidence.settings.get("programme_cost", 0) / WEEKS_A_YEAR
    design, gain = evidence.settings["pilot"], figures["gain"]
    # What the rest of the programme does not already pay for.
    unpaid, tried = max(cost - (scale - 1) * gain, 0), (1 - design["control_share"]) * gain
    return {
        "scale": scale,
        "programme_cost": cost,
        "payback_weeks": WEEKS_A_YEAR * cost / (scale * gain) if cost and gain > 0 else None,
        "pilot_cost": cost_while_running(gain, tried, unpaid, design["weeks"]),
        "pilot_could_change": WEEKS_A_YEAR * (figures["gain_high"] - figures["gain_low"]),
    }


def _pays(figures: Row, case: str) -> bool:
    """Whether the programme gains more than it costs, in this case."""
    return figures["scale"] * figures[case] > figures["programme_cost"] + _LEAST_GAIN


def _too_dear(figures: Row, case: str) -> tuple[Verdict, str]:
    gain, cost = figures["scale"] * figures[case], figures["programme_cost"]
    when = "At best" if case == "gain_high" else "As expected"
    return Verdict.DO_NOT_BOTHER, (
        f"{when}, the offers gain {whole(WEEKS_A_YEAR * gain)} a year, and running them costs "
        f"{whole(WEEKS_A_YEAR * cost)}."
    )


def _pilot_first(figures: Row, reason: str) -> tuple[Verdict, str]:
    """Advise a pilot, unless it costs more than its result could change."""
    cost, worth = figures["pilot_cost"], figures["pilot_could_change"]
    if cost <= worth:
        return Verdict.PILOT_FIRST, reason
    verdict, reason = (
        (Verdict.LAUNCH, f"{_subject(figures).capitalize()} is expected to pay.")
        if _pays(figures, "gain")
        else _too_dear(figures, "gain")
    )
    return verdict, (
        f"{reason} A pilot would cost about {whole(cost)}, and its result could change no more "
        f"than {whole(worth)}."
    )


def _measured_gain(evidence: Evidence, plan: str) -> float:
    """The weekly gain of the best arm of this plan's pilot, had all its customers been in it."""
    result = evidence.last_result(plan)
    gains = result.filter(measure="gain")["value"].drop_nulls()
    return max(gains, default=0) * float(result.filter(measure="take_up")["customers"].sum())


def _after_pilot(evidence: Evidence, figures: Row) -> tuple[Verdict, str] | None:
    plan, cost = figures["plan"], figures["programme_cost"]
    if ends_on := figures["pilot_ends_on"]:
        effect = describe_cost(evidence.table("runs"), evidence.pilots[-1].started_on)
        return Verdict.WAIT, f"It runs until {describe_day(ends_on)}. {effect}"
    if held := why_held(evidence.pilots, plan):
        return Verdict.DO_NOT_LAUNCH, held[0].upper() + held[1:]
    arms = evidence.findings(plan)
    if NO_VERDICT in arms:
        return None
    if arms == {EARNS_LESS} or LESS_OVERALL in arms:
        return Verdict.RECONSIDER, "You have launched, but the shop earned less in the pilot."
    if arms and cost and not _pays(figures, "gain"):
        is_proven = EARNS_MORE in arms and _measured_gain(evidence, plan) > cost
        if not is_proven:
            return _too_dear(figures, "gain")
    if EARNS_MORE in arms:
        return Verdict.LAUNCH, "In the pilot, customers with an offer earned the shop more."
    if not (arms and figures["products"]):
        return None
    if plan != TAILORED and figures["gain_low"] > _LEAST_GAIN:
        return Verdict.LAUNCH, f"The pilot was not conclusive, but {_should_pay(figures)}."
    if plan == OWN_OFFERS:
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
    if figures["programme_cost"] and not _pays(figures, "gain_high"):
        return _too_dear(figures, "gain_high")
    if broken := _why_broken(evidence, plan):
        return Verdict.PILOT_FIRST, f"The last pilot gave no verdict. {broken}"
    if plan == TAILORED:
        if offers["expected_subscribers"].sum() < _FEWEST_SUBSCRIPTIONS:
            return Verdict.DO_NOT_BOTHER, (
                f"All offers together would win fewer than {_FEWEST_SUBSCRIPTIONS} subscribers."
            )
        return _pilot_first(
            figures,
            "No product is safe to launch on your orders alone, but these may pay if subscribers "
            "buy more than today.",
        )
    subject = _subject(figures).capitalize()
    if figures["gain_low"] <= _LEAST_GAIN:
        return _pilot_first(figures, f"{subject} pays only if subscribers buy more than today.")
    replay = totals_by_policy(evidence.table("backtest_cash").filter(policy=LAUNCH_LIST))
    if replay.filter(pl.col("replayed_gain") + 2 * pl.col("gain_error") < 0).height:
        return Verdict.PILOT_FIRST, f"{subject} looks good, but lost money in the backtest."
    if not _pays(figures, "gain_low"):
        return _pilot_first(figures, f"{subject} may gain less than running it costs.")
    pays = _should_pay(figures).capitalize()
    if figures["take_up_source"] == "measured":
        return Verdict.LAUNCH, f"{pays}, and you have seen how many subscribe."
    return _pilot_first(figures, f"{pays}, but how many will subscribe is still a guess.")


def _why_broken(evidence: Evidence, plan: str) -> str | None:
    """The checks that this plan's last pilot failed, unless the shop has launched all the same."""
    tried = [each for each in evidence.pilots if each.plan == plan]
    failed = evidence.last_result(plan)["failed_checks"].drop_nulls()
    return failed[0] if failed.len() and not tried[-1].launched_on else None


def _subject(figures: Row) -> str:
    return "your own list" if figures["plan"] == OWN_OFFERS else f"the {figures['plan']}"


def _should_pay(figures: Row) -> str:
    return f"{_subject(figures)} should pay even if nobody buys more than today"
