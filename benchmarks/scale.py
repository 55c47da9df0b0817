"""Time the whole job against its floor: `python benchmarks/scale.py [COPIES...]`.

It ends with the table for docs/scale.md.
"""

import sys
from dataclasses import replace
from pathlib import Path

from inputs import copied_orders
from timing import Timing, job, show, timed

BASELINES = Path(__file__).with_name("baselines.py")
LIMITED = "--direct", "--set", "memory_limit=4GB"
MILLION_LINES_PER_COPY = 1.47
# Beyond this, pandas needs more memory than a common machine has, and more rounds take too long.
MOST_COPIES_IN_FULL = 20


def baseline(name: str, orders: Path) -> Timing:
    whole = timed(sys.executable, BASELINES, name, orders)
    return Timing(float(whole.printed), whole.memory_gb)


def middle(timings: list[Timing]) -> Timing:
    """The median run, with the most memory that any took."""
    median = sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]
    return replace(median, memory_gb=max(timing.memory_gb for timing in timings))


def cell(timing: Timing) -> str:
    return f"{timing.seconds:.1f} s, {timing.memory_gb:.1f} GB"


def measure(copies: int) -> dict[str, str]:
    """One column of the table. The programs take turns, since a shared machine's speed drifts."""
    orders, in_full = copied_orders(copies), copies <= MOST_COPIES_IN_FULL
    floors, runs = [], []
    for _ in range(3 if in_full else 1):
        floors.append(baseline("floor", orders))
        runs += job("run", orders, *LIMITED)
    floor, run = middle(floors), middle(runs)
    show(f"{copies} copies", run, floor, stages=True)
    from_csv = job("run", copied_orders(copies, "csv"), *LIMITED) if in_full else []
    return {
        "Order lines": f"{copies * MILLION_LINES_PER_COPY:.0f} million",
        "Floor": cell(floor),
        "pandas": cell(baseline("pandas", orders)) if in_full else "not run",
        "**subplan**": cell(run),
        "× floor": f"{run.seconds / floor.seconds:.1f}",
        "Disk at the peak": f"{run.disk_gb:.1f} GB",
        "subplan, from CSV": cell(*from_csv) if in_full else "not run",
    }


def main(sizes: list[int]) -> None:
    columns = [measure(copies) for copies in sizes]
    header, *rows = (" | ".join([name, *(each[name] for each in columns)]) for name in columns[0])
    print(f"\n| {header} |", "|---|" + "--:|" * len(columns), sep="\n")
    print(*(f"| {row} |" for row in rows), sep="\n")


if __name__ == "__main__":
    main([int(copies) for copies in sys.argv[1:]] or [10, 70])
