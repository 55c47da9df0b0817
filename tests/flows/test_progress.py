"""What the progress display leaves behind."""

from io import StringIO

import pytest
from rich.console import Console

from subplan.flows.cli import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_log_keeps_a_line_for_each_stage_and_a_terminal_none(monkeypatch, is_terminal):
    console = Console(file=(screen := StringIO()), force_terminal=is_terminal, _environ={})
    monkeypatch.setattr(progress, "err", console)
    show = progress.ProgressDisplay()
    for stage in "Load", "Plan":
        with show(stage):
            for step in "one", "two":
                with show(step):
                    pass
    shown, line_up = screen.getvalue(), "\x1b[1A"
    assert "Load" in shown and ("Plan: two" in shown) == is_terminal
    assert shown.count("\n") - shown.count(line_up) == (0 if is_terminal else 2)
