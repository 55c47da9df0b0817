"""Imports run one way, and the names that were released stay."""

import ast
import importlib
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "flows": {"flows", "tasks", "model"},
    "tasks": {"tasks", "model", "sql"},
    "model": {"model"},
    "sql": set(),
}
FILES = {
    ".".join(["subplan", *file.relative_to(ROOT).with_suffix("").parts]).removesuffix(
        ".__init__"
    ): file
    for folder in MAY_IMPORT
    for file in (ROOT / folder).rglob("*.py")
}
STEPS = {name for name, file in FILES.items() if "\n@step(" in file.read_text("utf-8")}
# The folders of `tasks`. Each may import those before it.
ORDER = """
errors wording input_files settings store output reading planning ingest history feedback demand
offers targeting early_orders ordering levers backtest account decision report exports
publishing reproduction
""".split()  # noqa: SIM905


def imported_by(name):
    """Also those inside functions, which hide a circle without mending it."""
    file = FILES[name]
    package = name if file.stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for each in node.names:
                yield f"{source}.{each.name}" if f"{source}.{each.name}" in FILES else source
        elif isinstance(node, ast.Import):
            yield from (each.name for each in node.names)


IMPORTS = {name: set(imported_by(name)) & FILES.keys() for name in FILES}


def test_imports_run_down_the_layers():
    upward = [
        (name, other)
        for name, others in IMPORTS.items()
        for other in others
        if other.split(".")[1] not in MAY_IMPORT[name.split(".")[1]]
    ]
    assert len(IMPORTS) > 100 and not upward


def test_there_is_no_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_only_flows_import_steps():
    users = {name for name, others in IMPORTS.items() if others & STEPS}
    assert users and all(name.startswith("subplan.flows.") for name in users)


def test_a_stage_imports_only_earlier_ones():
    def place(name):
        return ORDER.index(name.split(".")[2])

    tasks = {name for name in FILES if name.startswith("subplan.tasks.")}
    later = [
        (one, other) for one in tasks for other in IMPORTS[one] & tasks if place(other) > place(one)
    ]
    assert not later


def test_no_folder_has_more_than_twenty_files():
    sizes = Counter(file.parent for file in [*FILES.values(), *(ROOT / "sql").rglob("*.sql")])
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {name for name, file in FILES.items() if file.stem == "__init__"}


@pytest.mark.parametrize(
    ("module", "names"),
    {
        "flows": "backtest_flow nightly_flow plan_flow what_if_flow",
        "flows.entrypoints": "backtest_flow nightly_flow plan_flow what_if_flow",
        "flows.cli": "main",
        "tasks.errors": "InputError RunError",
        "tasks.settings": "Settings load_settings",
        "tasks.reading": "Orders Products Records describe_inputs read_orders read_products "
        "read_responses read_subscriptions unmatched_products",
        "model": "Offer adi_value break_even_buy_probability break_even_cost "
        "critical_buy_probability critical_cost critical_take_up evaluate_offer exact_profit "
        "exact_stock_units expected_profit expected_take_up marginal_subscriber_value "
        "optimal_offer stock_units uncertainty_cost",
        "model.simulation": "Assumptions Experiment compare_policies simulate",
    }.items(),
)
def test_released_names_stay(module, names):
    found = importlib.import_module(f"subplan.{module}")
    assert [name for name in names.split() if not callable(getattr(found, name, None))] == []
