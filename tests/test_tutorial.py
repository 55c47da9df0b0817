"""The tutorial's commands run in its order, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import query, subplan

ROOT = Path(__file__).parents[1]
SESSIONS = re.findall(r"(?ms)^```console\n(.*?)^```", (ROOT / "docs/launch.md").read_text("utf-8"))
COMMANDS = re.split(r"(?m)^\$ subplan ", "".join(SESSIONS).replace("\\\n", ""))[1:]


def lines_of(text):
    lines = (" ".join(line.split()) for line in text.splitlines())
    return [line for line in lines if line not in ("", "...")]


@pytest.mark.slow
def test_every_command_prints_what_the_tutorial_shows(tmp_path):
    shop = shutil.copytree(ROOT / "examples", tmp_path / "shop")
    assert len(COMMANDS) >= 10
    for command, *shown in map(lines_of, COMMANDS):
        done = subplan(*shlex.split(command), cwd=shop)
        assert done.returncode == 0, done.stderr
        printed = lines_of(done.stdout)
        assert shown and [line for line in printed if line in shown] == shown, done.stdout
    warnings = query(shop / "subplan.duckdb", "from warnings")["message"]
    assert not warnings.str.contains("tax").any(), "subscribers' discounts are no tax"
