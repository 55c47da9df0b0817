"""Python's own one-off work, which can be done while DuckDB reads the orders."""

from importlib import import_module

from ...tasks.reporting.report import compile_templates


def warm_up() -> None:
    import_module("scipy.optimize")
    compile_templates()
