"""The tutorial's commands run in its order, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import query, subplan

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/launch.md").read_text("utf-8").replace("\\\n", "")
# A session's command with its output, or a command that the text names in passing.
COMMANDS = re.findall(r"(?ms)^\$ subplan (.*?)(?=^\$ |^```)|`subplan\s([^`]+)`", PAGE)


def lines_of(text):
    lines = (" ".join(line.split()) for line in text.splitlines())
    return [line for line in lines if line not in ("", "...")]


@pytest.mark.slow
def test_every_command_prints_what_the_tutorial_shows(tmp_path):
    shop = shutil.copytree(ROOT / "examples", tmp_path / "shop")
    assert len(COMMANDS) == len(re.findall(r"(?m)(?:^\$ |^|`)subplan\s", PAGE)) >= 14
    for number, (session, aside) in enumerate(COMMANDS):
        command, *shown = lines_of(session or aside)
        # The reader may skip an aside, so what follows must not depend on it.
        folder = shutil.copytree(shop, tmp_path / str(number)) if aside else shop
        done = subplan(*shlex.split(command), cwd=folder)
        assert done.returncode == 0, done.stderr
        printed = lines_of(done.stdout)
        assert aside or shown
        assert [line for line in printed if line in shown] == shown, done.stdout
    warnings = query(shop / "subplan.duckdb", "from warnings")["message"]
    assert not warnings.str.contains("tax").any(), "subscribers' discounts are no tax"
