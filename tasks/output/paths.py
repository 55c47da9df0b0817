"""The files that stand beside the output."""

import re
from pathlib import Path

from ..errors import InputError
from ..settings import Settings

SCENARIO_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}"


def hidden(out: Path, ending: str) -> Path:
    """Name a hidden file beside `out`. Every spelling of `out`, or link to it, gives the same."""
    real = out.resolve()
    return real.with_name(f".{real.name}.{ending}")


def log_of(database: Path) -> Path:
    """Name the file in which DuckDB keeps changes that it has not yet written to `database`."""
    return database.with_name(f"{database.name}.wal")


def scenario_file(out: Path, name: str) -> Path:
    """Name the output file of a scenario, which stands beside the nightly file."""
    if not re.fullmatch(SCENARIO_NAME, name):
        raise InputError(
            f"{name!r} cannot name a scenario. Use up to 40 letters, digits, - and _, starting "
            "with a letter or a digit."
        )
    return out.with_name(f"{out.stem}.scenario-{name}.duckdb")


def as_scenario(settings: Settings, name: str) -> Settings:
    """Return the settings that plan this scenario: afresh, and into a file of its own."""
    out = scenario_file(without_scenario(settings.out), name)
    return settings.model_copy(update={"out": out, "change_threshold": 0.0})


def without_scenario(out: Path) -> Path:
    """Return the nightly file that a scenario stands beside, or else `out` itself."""
    return out.with_name(re.sub(rf"\.scenario-{SCENARIO_NAME}(?=\.duckdb$)", "", out.name))
