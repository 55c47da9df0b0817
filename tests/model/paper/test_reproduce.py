import sys
from functools import cache

import pytest
from matplotlib.image import imread

from subplan.flows.cli import app as cli
from subplan.model.stock import market
from subplan.tasks.reproduction import curves, printed, simulated
from subplan.tasks.reproduction.verdicts import Check, Verdict

# The simulator is seeded, and no test here alters it.
simulate_once = cache(simulated.simulate)


@pytest.fixture
def reproduce(monkeypatch, capsys):
    monkeypatch.setattr(simulated, "simulate", simulate_once)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["subplan", "reproduce", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_paper_is_reproduced_and_drawn(reproduce, tmp_path):
    status, out, _ = reproduce("--to", tmp_path / "new" / "folder")
    assert status == 0
    assert out.splitlines()[-1].startswith("169 values")
    assert out.endswith(f"{len(printed.MISPRINTS)} known misprints, 0 mismatches.\n")
    files = sorted(tmp_path.glob("new/folder/figure-*.png"))
    assert [int(file.name.split("-")[1]) for file in files] == list(range(2, 12))
    for file in files:
        red, _, blue, _ = imread(file).T
        assert (blue - red > 0.5).sum() > 300, f"{file.name} has no curve"


@pytest.mark.parametrize(
    ("table", "key", "wrong", "named"),
    [
        (printed.TABLE_1, (500, 0.5), ("37.50", "18.01"), "n=500, π=0.5: ECU"),
        (printed.TABLE_3, (0.5, 0.5), ("3.5%", "10.30%", "16.09%"), "λ=0.5: discount"),
        (printed.TABLE_3, (0.5, 0.5), ("2.5%", "9.40%", "16.09%"), "λ=0.5: take-up"),
        # Three points, well inside the first week's noise: the row's other cells give it away.
        (printed.TABLE_3, (0.25, 0.75), ("3.1%", "4.51%", "67.02%"), "λ=0.75: over"),
    ],
)
def test_a_wrong_value_fails(reproduce, monkeypatch, table, key, wrong, named):
    monkeypatch.setitem(table, key, wrong)
    status, out, err = reproduce()
    assert status == 1
    assert out.count("MISMATCH") == 1
    assert named in err


def test_a_formula_wrong_by_a_thousandth_fails(reproduce, monkeypatch):
    right = market.cost_per_sigma
    monkeypatch.setattr(market, "cost_per_sigma", lambda *terms: 1.001 * right(*terms))
    status, _, err = reproduce()
    assert status == 1
    assert "does not reproduce the paper" in err


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (Check("x", "5.63", 5.625), Verdict.MATCH),
        (Check("x", "5.63", 5.6249), Verdict.MISMATCH),
        (Check("x", "5.63", float("nan")), Verdict.MISMATCH),
        (Check("x", "18.8%", 0.1871, rounded_up=True), Verdict.MATCH),
        (Check("x", "18.8%", 0.1881, rounded_up=True), Verdict.MISMATCH),
        (Check.sampled("x", "10.00", 10.29, 0.1), Verdict.SAMPLING),
        (Check.sampled("x", "10.00", 10.31, 0.1), Verdict.MISMATCH),
        (Check("Take-up", "8.90%", 0.0902), Verdict.MISPRINT),
        (Check("Take-up", "8.90%", 0.0950), Verdict.MISMATCH),
        (Check("Take-up", "8.90%", 0.0890), Verdict.MISMATCH),
    ],
)
def test_verdicts(check, verdict):
    assert check.verdict is verdict


def test_the_curves_show_what_the_paper_says_of_them():
    panels = {name: panels for name, (_, panels) in curves.figures().items()}
    lost = panels["02-service-level"][0]
    assert lost.lines["c = 0.85"][len(lost.x) // 2] < 0.2
    assert lost.lines["c = 0.9"][-1] > 1
    discount, _, increase = panels["11-optimum-by-cost"]
    assert discount.lines[""][0] > 0.1
    assert increase.x[increase.lines[""].argmin()] == pytest.approx(0.55, abs=0.01)
    assert increase.lines[""][-1] > 1 / 3
    increase = panels["10-optimum-by-customers"][2]
    assert increase.lines[""][increase.x < 300].min() > 0.2 > increase.lines[""][-1] > 0.1


def test_a_file_is_not_overwritten_by_the_folder(reproduce, tmp_path):
    (file := tmp_path / "notes").write_text("mine")
    status, _, err = reproduce("--to", file)
    assert (status, file.read_text()) == (2, "mine")
    assert "is not a folder" in err
