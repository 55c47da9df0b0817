"""Prefect flows, the deployment and the command line. Wiring only."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .running.telemetry import turn_off_telemetry

if TYPE_CHECKING:
    from .entrypoints import backtest_flow, nightly_flow, plan_flow, what_if_flow
    from .in_process import open_plan, plan

__all__ = ["backtest_flow", "nightly_flow", "open_plan", "plan", "plan_flow", "what_if_flow"]

# Here, so that it comes before any module of this package imports Prefect.
turn_off_telemetry()


def __getattr__(name: str) -> Any:
    """The flows load on first use, because Prefect takes seconds to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = ".entrypoints" if name.endswith("_flow") else ".in_process"
    return getattr(import_module(module, __name__), name)
