"""What a finished pilot means for the launch."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from ..ingest.pilots import Pilot

EARNS_MORE = "earns more"
EARNS_LESS = "earns less"
LESS_OVERALL = "earns more here, less overall"
NO_FINDING = "no finding"

_AGAINST = {
    EARNS_LESS: "every discount that it tried earned less than no offer",
    LESS_OVERALL: "subscribers gave up other products, and the shop earned less overall",
}


def judged(pilots: Iterable[Pilot], results: pl.DataFrame, as_of: date) -> list[Pilot]:
    """Give each pilot that is over its verdict, from the rows of `pilot_results`.

    A verdict against launching stays, so that late orders cannot launch the offers unasked.
    """

    def verdict(pilot: Pilot) -> str | None:
        if pilot.verdict in _AGAINST:
            return pilot.verdict
        if as_of < pilot.ends_on:
            return None
        arms = set(results.filter(pilot=pilot.pilot, measure="margin")["verdict"])
        if arms == {EARNS_LESS}:
            return EARNS_LESS
        return next((each for each in (LESS_OVERALL, EARNS_MORE) if each in arms), NO_FINDING)

    return [replace(pilot, verdict=verdict(pilot)) for pilot in pilots]


def why_held(pilots: Sequence[Pilot]) -> str | None:
    """Say why no offers may go out, if a verdict against launching stands.

    It stands until the shop launches all the same, or a later pilot finds a gain.
    """
    for pilot in reversed(pilots):
        if pilot.launched_on or pilot.verdict == EARNS_MORE:
            break
        if pilot.verdict in _AGAINST:
            return (
                f"in pilot {pilot.pilot}, {_AGAINST[pilot.verdict]}. No offers "
                "are listed until `subplan pilot --launch`, or until another pilot finds a gain."
            )
    return None


def verdict_warning(pilots: Sequence[Pilot]) -> str | None:
    """Say what every run should repeat about the last of these pilots, which is over."""
    if held := why_held(pilots):
        return f"Do not launch yet: {held}"
    last = pilots[-1]
    if last.verdict in _AGAINST:
        return (
            f"The offers were launched on {last.launched_on}, although in pilot {last.pilot} "
            f"{_AGAINST[last.verdict]}."
        )
    if last.verdict == NO_FINDING and not last.launched_on:
        return (
            f"Pilot {last.pilot} ended on {last.ends_on} without a finding: no discount was shown "
            "to earn more. Offers are now listed for everyone, on the plan's estimate alone. "
            "`subplan pilot --launch` accepts that, and ends this warning."
        )
    return None
