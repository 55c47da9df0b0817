"""What a finished pilot means for the launch. A verdict binds only the plan that it tried."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from ..ingest.pilots import Pilot, of_subscriptions

EARNS_MORE = "earns more"
EARNS_LESS = "earns less"
LESS_OVERALL = "earns more here, less overall"
NO_FINDING = "no finding"
NO_VERDICT = "no verdict"
MEASURED = "measured"

_FIRST_OF = NO_VERDICT, LESS_OVERALL, EARNS_MORE, MEASURED
_AGAINST = {
    EARNS_LESS: "every discount that it tried earned less than no offer",
    LESS_OVERALL: "subscribers gave up other products, and the shop earned less overall",
}


def findings(results: pl.DataFrame) -> set[str]:
    """Return the verdicts on a pilot's arms, from its rows of `pilot_results`."""
    return set(results.remove(measure="extra_volume_share")["verdict"].drop_nulls())


def judged(pilots: Iterable[Pilot], results: pl.DataFrame, as_of: date) -> list[Pilot]:
    """Give each pilot that is over its verdict, from the rows of `pilot_results`.

    A verdict against launching stays, so that late orders cannot launch the offers unasked.
    """

    def verdict(pilot: Pilot) -> str | None:
        if pilot.verdict in _AGAINST:
            return pilot.verdict
        if as_of < pilot.ends_on:
            return None
        arms = findings(results.filter(pilot=pilot.pilot))
        if arms == {EARNS_LESS}:
            return EARNS_LESS
        return next((each for each in _FIRST_OF if each in arms), NO_FINDING)

    return [replace(pilot, verdict=verdict(pilot)) for pilot in pilots]


def why_held(pilots: Sequence[Pilot], plan: str) -> str | None:
    """Say why no offers of this plan may go out, if a verdict against it stands.

    It stands until the shop launches all the same, or a later pilot of that plan finds a gain.
    """
    for pilot in (each for each in reversed(pilots) if each.plan == plan):
        if pilot.launched_on or pilot.verdict == EARNS_MORE:
            break
        if pilot.verdict in _AGAINST:
            which = "launch list" if plan == "own offers" else plan
            option = (
                "" if of_subscriptions(pilots)[-1].plan == plan else f' --set "pilot.plan={which}"'
            )
            return (
                f"in pilot {pilot.pilot}, {_AGAINST[pilot.verdict]}. That holds back "
                f"{pilot.plan_in_words} until `subplan pilot --launch{option}`, or until another "
                "such pilot finds a gain."
            )
    return None


def held_plans(pilots: Sequence[Pilot]) -> list[str]:
    """List the plans against which a verdict stands."""
    return sorted({pilot.plan for pilot in pilots if why_held(pilots, pilot.plan)})


def verdict_warnings(pilots: Sequence[Pilot]) -> list[str]:
    """Say what every run should repeat about those of these pilots that tried subscriptions."""
    if not (pilots := of_subscriptions(pilots)):
        return []
    held, last = held_plans(pilots), pilots[-1]
    warnings = [f"Do not launch yet: {why_held(pilots, plan)}" for plan in held]
    if last.plan in held:
        return warnings
    if last.verdict in _AGAINST:
        warnings.append(
            f"The offers were launched on {last.launched_on}, although in pilot {last.pilot} "
            f"{_AGAINST[last.verdict]}."
        )
    elif last.verdict != EARNS_MORE and not last.launched_on:
        warnings.append(
            f"Pilot {last.pilot} ended on {last.ends_on} without a finding: no discount was shown "
            "to earn more. Offers are now listed for everyone, on the plan's estimate alone. "
            "`subplan pilot --launch` accepts that, and ends this warning."
        )
    return warnings
