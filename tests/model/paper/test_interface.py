import doctest
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from subplan import model
from subplan.tasks.reproduction.printed import BASE, EXAMPLE_OFFER

GOOD = BASE | EXAMPLE_OFFER | {"popularity": 0.5, "response_share": 0.5}
BAD = {
    "customers": [0, 2.5, 10**400],
    "price": [0, np.inf],
    "cost": [-1, "dear"],
    "service_level": [0, 1, 97],
}
FUNCTIONS = [getattr(model, name) for name in model.__all__ if name != "Offer"]
DOCS = Path(__file__).parents[3] / "docs" / "paper.md"


def good_arguments(function):
    return {name: GOOD[name] for name in inspect.signature(function).parameters}


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_argument_is_checked(function):
    arguments = good_arguments(function)
    for name, good in arguments.items():
        for bad in [*BAD.get(name, [-0.1, 1.1]), np.nan, None]:
            with pytest.raises(ValueError, match=f"^{name} must be"):
                function(**arguments | {name: [good, bad]})


@pytest.mark.parametrize("function", FUNCTIONS)
def test_arrays_broadcast_and_scalars_give_floats(function):
    arguments = good_arguments(function)
    first, *_, last = arguments
    single = function(**arguments)
    many = function(**arguments | {first: [[GOOD[first]]] * 2, last: [GOOD[last]] * 3})
    if isinstance(single, model.Offer):
        single, many = single.gain, many.gain
    assert type(single) is float
    np.testing.assert_allclose(many, np.full((2, 3), single), strict=True)


def test_shapes_that_clash_are_named():
    with pytest.raises(ValueError, match=r"price \(2,\), cost \(3,\)"):
        model.expected_profit(**BASE | {"price": [1, 2], "cost": [1, 2, 3]})


@pytest.mark.parametrize(
    "module",
    [
        "model.paper.binomial",
        "model.paper.steps",
        "model.paper.ranges",
        "model.paper.thresholds",
        "model.simulation.single_offer",
        "tasks.reproduction.verdicts",
    ],
)
def test_doctests(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"subplan.{module}"))
    assert attempted and not failed


def test_the_manual_runs_and_names_real_tests():
    failed, attempted = doctest.testfile(str(DOCS), module_relative=False, encoding="utf-8")
    assert attempted and not failed
    text = DOCS.read_text(encoding="utf-8")
    tests = "".join(file.read_text(encoding="utf-8") for file in Path(__file__).parent.glob("*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests] == []
    assert [name for name in model.__all__ if f"`{name}`" not in text] == []


def test_importing_the_model_stays_cheap():
    code = "import sys, subplan.model.simulation; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"scipy.stats", "scipy.optimize", "matplotlib"}
