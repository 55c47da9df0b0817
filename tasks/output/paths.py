"""The files that stand beside the output."""

import re
from pathlib import Path

from ..errors import InputError

SCENARIO_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}"


def hidden(out: Path, ending: str) -> Path:
    """A working file or folder. Every spelling of `out`, and every link to it, gives the same."""
    real = out.resolve()
    return real.with_name(f".{real.name}.{ending}")


def log_of(database: Path) -> Path:
    """Where DuckDB keeps changes that it has not yet written into `database`."""
    return database.with_name(f"{database.name}.wal")


def scenario_file(out: Path, name: str) -> Path:
    if not re.fullmatch(SCENARIO_NAME, name):
        raise InputError(
            f"{name!r} cannot name a scenario. Use up to 40 letters, digits, - and _, starting "
            "with a letter or a digit."
        )
    return out.with_name(f"{out.stem}.scenario-{name}.duckdb")


def without_scenario(out: Path) -> Path:
    """The nightly file that a scenario stands beside. Any other file is its own."""
    return out.with_name(re.sub(rf"\.scenario-{SCENARIO_NAME}(?=\.duckdb$)", "", out.name))
