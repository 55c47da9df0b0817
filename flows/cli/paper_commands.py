"""`subplan whatif` and `reproduce`, the paper's calculators."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...tasks.errors import InputError
from ..running.terminal import out, printable


def _simulation(description: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=description, rich_help_panel="Simulation", **more)


def whatif(
    customers: Annotated[int, Option(help="Potential buyers, n.")] = 500,
    buy_probability: Annotated[float, Option(help="Each one's chance to buy in a week, π.")] = 0.5,
    price: Annotated[float, Option(help="Per unit, p.")] = 1.0,
    cost: Annotated[
        float | None, Option(help="Per unit, c.", show_default="85% of the price")
    ] = None,
    service_level: Annotated[float, Option(help="The share of weeks covered, α.")] = 0.97,
    popularity: Annotated[float, Option(help="Of subscriptions, from 0 to 1, λ.")] = 0.5,
    discount: Annotated[float | None, Option(help="One to try: 0.05 is 5% off.")] = None,
    take_up: Annotated[
        float | None,
        Option(help="The share who subscribe at --discount, β.", show_default="from popularity"),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    simulate: Annotated[
        bool, _simulation("Also run the paper's simulation.", "--simulate")
    ] = False,
    policies: Annotated[bool, _simulation("Also compare other policies.", "--policies")] = False,
    runs: Annotated[int, _simulation("Years to simulate.")] = 10_000,
    seed: Annotated[int, _simulation("Of the random numbers.")] = 0,
    refusal_persistence: Annotated[
        float | None, _simulation("The chance that a refusal is final.", show_default="0.9")
    ] = None,
    short_term_appeal: Annotated[
        float | None, _simulation("How many times as popular three months are.", show_default="1.5")
    ] = None,
    renewal: Annotated[
        float | None, _simulation("The chance that three months are renewed.", show_default="0.8")
    ] = None,
    mix: Annotated[
        list[float] | None,
        _simulation("One segment's buying probability. Repeatable.", show_default="three around π"),
    ] = None,
) -> None:
    """The paper's model on your own numbers. The defaults are its base case."""
    from ...model.paper.ranges import OutOfRange
    from ...model.simulation import Assumptions, Experiment
    from ...tasks.reproduction.answer import answer
    from ...tasks.reproduction.answer_text import describe

    assumed: dict[str, Any] = {
        "refusal_persistence": refusal_persistence,
        "short_term_appeal": short_term_appeal,
        "renewal": renewal,
        "mix": mix,
    }
    assumed = {name: value for name, value in assumed.items() if value is not None}
    if assumed and not policies:
        raise InputError(f"{_option(next(iter(assumed)))} applies to policies. Add --policies.")
    if take_up is not None and discount is None:
        raise InputError("--take-up needs the discount that brings it about. Add --discount.")
    try:
        experiment = Experiment(
            customers=customers,
            buy_probability=buy_probability,
            price=price,
            cost=0.85 * price if cost is None else cost,
            service_level=service_level,
            popularity=popularity,
            runs=runs,
            seed=seed,
        )
        assumptions = Assumptions(**assumed) if policies else None
        result = answer(experiment, discount, take_up, simulate, assumptions)
    except OutOfRange as error:
        raise InputError(f"{_option(error.name)} {error.problem}.") from None
    if as_json:
        out.out(json.dumps(result, indent=2))
    else:
        for part in describe(result):
            out.print(part)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def reproduce(
    to: Annotated[
        Path | None, Option(metavar="DIR", help="Also draw Figures 2 to 11 into this folder.")
    ] = None,
) -> None:
    """Recompute the paper's numbers beside the printed ones. Exits with 1 on a mismatch."""
    from ...tasks.reproduction import comparison

    if to is not None:
        from ...tasks.reproduction.drawing import draw_figures

        out.print(f"Drew {len(draw_figures(to))} figures in {printable(to)}\n", soft_wrap=True)
    sections = comparison.recompute()
    for part in comparison.describe(sections):
        out.print(part)
    comparison.require_agreement(sections)
