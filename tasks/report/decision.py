"""What the person who decides is told first, in the report, the terminal and the Prefect UI."""

from dataclasses import dataclass

import polars as pl

from ..backtest.policies import PLAN, totals_by_policy
from .earnings import Earnings, shown_earnings
from .launch_list import LaunchList, launch_list
from .result import Result, Row
from .scenario import Scenario, compare_scenario
from .stocking import better_level, describe_level, describe_slow_rhythm


@dataclass(frozen=True)
class Decision:
    """Plain text throughout. The middle of the headline's three parts is its figure."""

    headline: tuple[str, str, str]
    earnings: Earnings
    launch: LaunchList
    replay: Row | None
    scenario: Scenario | None
    better_level: Row | None
    slow_rhythm: str | None
    about_pilot: list[str]
    about_stock: list[str]

    @property
    def first_things(self) -> list[str]:
        """What must be known before the offers are read."""
        lines = []
        if scenario := self.scenario:
            lines = [
                f"Changed: {'; '.join(scenario.changes) or 'no setting'}.",
                *(
                    f"{what}: {here}, against {nightly} in the nightly plan ({difference})."
                    for what, nightly, here, difference in scenario.figures
                ),
                *scenario.notes,
            ]
        return [*lines, *self.about_pilot, *self.about_stock]


def decide(result: Result) -> Decision:
    launch, scenario = launch_list(result), compare_scenario(result)
    level = better_level(result, than=launch.total)
    rhythm = describe_slow_rhythm(result, than=launch.total)
    about_stock = ([describe_level(result, level)] if level else []) + ([rhythm] if rhythm else [])
    lever = "How much you stock" if level else "How often you restock" if rhythm else None
    return Decision(
        headline=_headline(result, scenario, lever),
        earnings=shown_earnings(result),
        launch=launch,
        replay=next(iter(replays(result).filter(policy=PLAN).to_dicts()), None),
        scenario=scenario,
        better_level=level,
        slow_rhythm=rhythm,
        about_pilot=_about_pilot(result),
        about_stock=about_stock,
    )


def replays(result: Result) -> pl.DataFrame:
    """The cash replay by policy. Empty without a backtest, or if its plan had no offers."""
    return totals_by_policy(result.table("backtest_cash")).filter(pl.col("skus") > 0)


def _headline(result: Result, scenario: Scenario | None, lever: str | None) -> tuple[str, str, str]:
    gain, has_offers = result.amount(result.run["gain_shown"]), result.run["offers"] > 0
    if ends_on := result.pilot_ends_on:
        return "A pilot is running until ", f"{ends_on.day} {ends_on:%B %Y}", ""
    if result.why_held:
        return "The pilot advises against launching, so no offers are listed", "", ""
    if scenario:
        start = f"Scenario “{scenario.name}”, not the nightly plan: "
        if not has_offers:
            return f"{start}no offer is recommended", "", ""
        return f"{start}subscriptions would earn ", gain, " a week"
    if not has_offers:
        return "No subscription offer is recommended", "", ""
    if lever:
        return f"{lever} matters more than subscriptions, which would earn ", gain, " a week"
    return "Subscriptions would earn about ", gain, " more profit a week"


def _about_pilot(result: Result) -> list[str]:
    if not result.pilot_ends_on:
        held = result.why_held
        return [f"{held} The figures here do not allow for what it found."] if held else []
    gain = result.run["gain_shown"]
    effect = f"earn {result.amount(gain)}" if gain >= 0 else f"cost {result.amount(-gain)}"
    return [
        "While it runs, customers are shown their group's trial discount, and the control group "
        f"nothing. That is expected to {effect} a week. These discounts are chosen to learn from: "
        "the plan's own apply after the pilot."
    ]
