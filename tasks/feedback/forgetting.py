"""Erase customers from the output file and all that stands beside it, or change nothing."""

import glob
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import duckdb
import polars as pl

from ..errors import InputError, RunError
from ..errors.faults import explained
from ..output.erasure import Erased, account_name, draft_without, empty_cache, newly_forgotten
from ..output.locking import locked_output
from ..output.paths import SCENARIO_NAME, hidden, log_of, without_scenario
from ..output.previous import previous_table
from ..output.swap import discard_draft, keep_as, swap_in
from ..reading.cells.typed import customer_ids
from ..settings import Settings

_OUT_OF_REACH = (
    "Out of reach: the shop's own order, subscription and response files, files already "
    "exported by hand or loaded by a tool, backups, copies that you made, and outputs under "
    "another --out."
)


@dataclass(frozen=True)
class Forgotten:
    """What an erasure did, in plain text that names no customer."""

    heading: str
    removed: list[str]
    warnings: list[str]
    out_of_reach: str = _OUT_OF_REACH


def forget_customers(settings: Settings, identifiers: Sequence[str]) -> Forgotten:
    """Erase these customers from the output, its scenarios, its kept copies and the cache."""
    given = _as_in_orders(identifiers)
    out = without_scenario(settings.out)
    if not out.exists():
        raise InputError(f"There is no result at {out}. Give --out the nightly output file.")
    with ExitStack() as stack:
        outputs = [out, *_scenarios(out)]
        for each in outputs:
            # This waits for runs, and removes what killed ones have left behind.
            stack.enter_context(locked_output(settings.model_copy(update={"out": each})))
        copies = [copy for each in outputs for copy in _kept_copies(each)]
        files = list(dict.fromkeys(each.resolve() for each in outputs + copies if each.exists()))
        erased, accounts = {}, _gathered(settings, outputs, "customer_accounts")
        contacts = _gathered(settings, outputs, "customer_contacts")
        given = [
            each | {*contacts.filter(pl.col("email").is_in(each))["customer_id"]} for each in given
        ]
        people = [_with_other_addresses(spellings, accounts) for spellings in given]
        customers = sorted(set().union(*people))
        theirs = accounts.filter(pl.col("address").is_in(customers))
        names = [*customers, *theirs.select(account_name(pl.col("account_id"))).to_series()]
        for file in files:
            discard_draft(file)
            stack.callback(discard_draft, file)
            erased[file] = _drafted(file, customers, names if file == files[0] else [])
        cached = empty_cache(settings)
        _swap_all(files)
    removed = [
        f"{file.name}: {_rows(each.removed)}." for file, each in erased.items() if each.removed
    ]
    found = {customer for each in erased.values() for customer in each.found}
    asked, met = len(set(people)), sum(bool(person & found) for person in set(people))
    return Forgotten(
        f"Forgot {met:,} customer(s)"
        + (f" of the {asked:,} given" if met < asked else "")
        + ". Later runs count their lines as anonymous.",
        removed + ([f"the cache of parsed orders: all {cached:,} files."] if cached else []),
        list(_warnings([not person & found for person in people], erased)),
    )


def are_forgotten(settings: Settings, identifiers: Sequence[str]) -> bool:
    """Say whether the output file has all these customers on record as forgotten."""
    known = previous_table(settings, "forgotten_customers")
    return newly_forgotten(set().union(*_as_in_orders(identifiers)), known).is_empty()


def _as_in_orders(identifiers: Sequence[str]) -> list[set[str]]:
    """The reader takes 17850.0 for 17850 unless its column has fractions, so that may be either."""
    read = customer_ids(identifiers)
    if not read or not all(read):
        raise InputError("A customer's identifier is blank or a guest's, so nobody was forgotten.")
    whole = (re.fullmatch(r"(\d+)\.0", each.strip()) for each in identifiers)
    return [
        {number[0], number[1]} if number else {str(customer)}
        for customer, number in zip(read, whole, strict=True)
    ]


def _gathered(settings: Settings, outputs: list[Path], table: str) -> pl.DataFrame:
    each_file = (settings.model_copy(update={"out": out}) for out in outputs)
    return pl.concat(previous_table(each, table) for each in each_file)


def _with_other_addresses(spellings: set[str], accounts: pl.DataFrame) -> frozenset[str]:
    own = accounts.filter(pl.col("address").is_in(spellings))
    return frozenset([*spellings, *accounts.join(own, on="account_id", how="semi")["address"]])


def _scenarios(out: Path) -> list[Path]:
    """Also one that is only being made, or of which only a kept copy or a work folder is left."""
    named = re.compile(rf"\.?({re.escape(out.stem)}\.scenario-{SCENARIO_NAME})\.")
    found = {match[1] for each in out.parent.iterdir() if (match := named.match(each.name))}
    return [out.with_name(f"{stem}.duckdb") for stem in sorted(found)]


def _kept_copies(out: Path) -> list[Path]:
    real = out.resolve()
    kinds = "held", "before-" + "[0-9a-f]" * 8
    patterns = (f"{glob.escape(real.stem)}.{kind}.duckdb" for kind in kinds)
    return sorted(copy for pattern in patterns for copy in real.parent.glob(pattern))


def _drafted(file: Path, customers: list[str], remember: list[str]) -> Erased:
    try:
        return draft_without(file, customers, remember)
    except duckdb.Error as error:
        raise explained(error) or RunError(
            f"{file} cannot be copied ({str(error).splitlines()[0]}), so nobody was forgotten. "
            "Remove the cause from the file, or delete it if it is a copy."
        ) from None


def _swap_all(files: list[Path]) -> None:
    """If one cannot be replaced, the others are put back. After a kill, a second call finishes."""
    # Named like work folders, so that the next run removes them after a kill.
    undo = {file: hidden(files[0], "work-undo") / file.name for file in files}
    undo[files[0]].parent.mkdir(mode=0o700)
    begun = []
    try:
        for file in files:
            keep_as(file, undo[file])
            begun.append(file)
            swap_in(file)
    except BaseException:
        for file in begun:
            for kept, place in (undo[file], file), (log_of(undo[file]), log_of(file)):
                if kept.exists():
                    shutil.move(kept, place)
        raise
    finally:
        shutil.rmtree(undo[files[0]].parent)


def _rows(by_table: dict[str, int]) -> str:
    return ", ".join(f"{rows:,} row(s) of {table}" for table, rows in by_table.items())


def _warnings(missed: list[bool], erased: dict[Path, Erased]) -> Iterator[str]:
    if unknown := [str(place) for place, is_missed in enumerate(missed, 1) if is_missed]:
        yield (
            f"No table has the identifier(s) given in place {', '.join(unknown)}. They are noted "
            "as forgotten all the same. Check the spelling against customer_segments. If an "
            "address is newer than the last run, the next run erases its account's other ones."
        )
    for file, each in erased.items():
        yield from each.warnings
        if each.left:
            yield (
                f"Your own tables in {file.name} were left alone, and still have them: "
                f"{_rows(each.left)}. Delete those rows, then run this command again."
            )
        if (log := log_of(file).with_suffix(".stale.wal")).exists():
            yield f"{log.name} has another program's changes, and cannot be searched. Delete it."
