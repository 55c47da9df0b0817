"""`subplan backtest`."""

from functools import partial
from typing import Annotated

from typer import Option

from .options import AsOf, Assignments, Config, Direct, Orders, Out, file_options


@file_options()
def backtest(
    orders: Orders = None,
    out: Out = None,
    config: Config = None,
    as_of: AsOf = None,
    assignments: Assignments = None,
    direct: Direct = False,
    weeks: Annotated[
        int | None,
        Option(min=1, max=52, help="Weeks to hold out.", show_default="a quarter, at most 13"),
    ] = None,
    **files: str | None,
) -> None:
    """Compare past forecasts with what then happened. The offers in the output stay as they are."""
    from ...tasks.settings import load_settings
    from ..backtest import backtest_forecasts
    from .display import show_backtest
    from .launch import launch

    settings = load_settings(config, assignments or [], orders=orders or None, out=out, **files)
    show_backtest(launch(partial(backtest_forecasts, weeks=weeks), settings, as_of, direct))
