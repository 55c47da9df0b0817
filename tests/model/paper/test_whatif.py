import json
from dataclasses import asdict

import pytest
from pytest import approx
from typer.testing import CliRunner

from subplan.flows.cli.app import app
from subplan.model.simulation import Assumptions, Experiment
from subplan.tasks.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def whatif(options):
    return CliRunner().invoke(app, f"whatif {options}", catch_exceptions=False).stdout


def as_json(options):
    return json.loads(whatif(f"{options} --json"), parse_constant=pytest.fail)


def test_the_base_case_beside_an_offer_of_ones_own():
    text = whatif("--discount 0.1 --take-up 0.3")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    for line in ("Expected profit 19.50 19.52", "Gain 3.15 -0.81", "Critical take-up none 80.61%"):
        assert line in lines


def test_json():
    result = as_json("--discount 0.075 --take-up 0.1")
    assert result["inputs"] == Experiment().segment | {"popularity": 0.5}
    assert result["exact_stock_units"] == 271
    assert result["adi_value"][-1] == {"response_share": 1, "value": approx(5.27, abs=0.005)}
    assert result["optimal_offer"]["expected_profit"] == approx(22.650907)
    assert result["given_offer"]["critical_buy_probability"] == approx(0.619608, abs=1e-6)
    assert result["given_offer"]["critical_cost"] == approx(0.888623, abs=1e-6)
    assert result["given_offer"]["critical_take_up"] is None
    assert result["warnings"] == []


def test_cost_follows_the_price_and_take_up_the_discount():
    result = as_json("--price 2 --discount 0.032")
    assert result["expected_profit"] == approx(2 * 19.496380)
    assert result["given_offer"]["take_up"] == approx(0.1)


def test_the_simulation_and_the_policies_state_their_assumptions():
    options = "--simulate --policies --runs 200 --seed 3 --discount 0.05 --renewal 0.25"
    result, text = as_json(options), " ".join(whatif(options).split())
    assert result["simulation"]["discount"] == 0.05
    assert result["assumptions"] == asdict(Assumptions(renewal=0.25, mix=[0.25, 0.5, 0.75]))
    assert "200 runs of 48 weeks, seed 3" in text
    assert "renewed with probability 0.25" in text
    for policy in result["policies"]:
        assert policy["policy"] in text
        assert "{mean:.3f} ± {standard_error:.3f}".format(**policy["gain"]) in text


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--buy-probability 0", "make no offer"),
        ("--buy-probability 1", "make no offer"),
        ("--cost 1.2", "no discount is affordable"),
        ("--customers 1", "far from normal"),
        ("--discount 1 --take-up 1", "price below cost"),
    ],
)
def test_edge_cases_are_answered(options, said):
    options = f"--customers 60 --simulate --policies --runs 20 {options}"
    assert said in whatif(options)
    assert len(as_json(options)["policies"]) == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "--service-level 97",
            r"--service-level must be above 0 and below 1 \(0.97 is 97%\), not 97",
        ),
        ("--customers 0", "--customers must be a whole number"),
        ("--price nan", "--price must be above 0"),
        ("--discount 5", "--discount must be a fraction"),
        ("--discount 0.1 --take-up -1", "--take-up must be a fraction"),
        ("--take-up 0.1", "Add --discount"),
        ("--renewal 0.5", "Add --policies"),
        ("--policies --mix 0.5 --mix 2", "--mix must be a fraction"),
        ("--policies --customers 5001", "at most 5,000"),
    ],
)
def test_bad_input_names_the_option(options, message):
    with pytest.raises(InputError, match=message):
        whatif(options)
