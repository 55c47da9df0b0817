"""Time the whole job against its floor: `python benchmarks/scale.py [COPIES...]`."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from inputs import copied_orders
from timing import Timing, job, show, timed

BASELINES = Path(__file__).with_name("baselines.py")
LIMITED = "--direct", "--set", "memory_limit=4GB"


def baseline(name: str, orders: Path) -> Timing:
    whole = timed(sys.executable, BASELINES, name, orders)
    return Timing(float(whole.printed), whole.memory_gb)


def compare(orders: Path, rounds: int, with_pandas: bool) -> Timing:
    """Returns the floor. They take turns, since a shared machine's speed drifts."""
    floors, firsts, seconds, others = [], [], [], []
    for _ in range(rounds):
        floors.append(baseline("floor", orders))
        first, second = job("run", orders, *LIMITED, nights=2)
        firsts.append(first)
        seconds.append(second)
        others += [baseline("pandas", orders)] if with_pandas else []
    floor = middle(floors)
    show("floor", floor)
    show("subplan", middle(firsts), floor, stages=True)
    ratios = (f"{run.seconds / own.seconds:.1f}" for run, own in zip(firsts, floors, strict=True))
    print(f"  Each round, × its own floor: {', '.join(ratios)}")
    show("subplan, over its last result", middle(seconds), floor)
    if others:
        show("pandas, the paper's model", middle(others), floor)
    return floor


def middle(timings: list[Timing]) -> Timing:
    """The median run, with the most memory that any took."""
    median = sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]
    return replace(median, memory_gb=max(timing.memory_gb for timing in timings))


def main(sizes: list[int]) -> None:
    print(f"Demo, on {os.cpu_count()} cores")
    job("demo")  # A new installation compiles its bytecode on first use.
    (direct,), (orchestrated,) = job("demo", "--direct"), job("demo")
    show("--direct", direct)
    show("with a temporary Prefect server", orchestrated)
    print(f"  Prefect's overhead: {orchestrated.seconds - direct.seconds:.1f} s")

    for copies in sizes:
        # Beyond this, pandas needs more memory than a common machine has.
        is_small = copies <= 20
        rounds = 7 if is_small else 3
        print(f"{copies} copies, the median of {rounds} rounds")
        floor = compare(copied_orders(copies), rounds, with_pandas=is_small)
        if is_small:
            first, again = job("run", copied_orders(copies, "csv"), *LIMITED, nights=2)
            show("subplan, CSV", first, floor)
            show("subplan, CSV parsed before", again, floor)


if __name__ == "__main__":
    main([int(copies) for copies in sys.argv[1:]] or [10, 70])
