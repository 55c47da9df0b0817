"""Which of a file's headers holds which of our columns."""

import difflib
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ...input_files import INPUT_FILES
from ...settings import Settings
from ..files import limits
from .vocabulary import ORDERS, UNIT_OR_LINE, WITHOUT_LINES, FileKind, Layout, simplified

HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Mapping:
    """Where a file has each of our columns, and what its other columns showed."""

    headers: list[str]
    layout: Layout | None
    positions: dict[str, int]
    """Our column name, and its place among the headers."""
    unsettled: dict[str, str]
    """Columns mapped as per unit that may be per line, and the name they would then have."""
    warnings: list[str]
    notes: list[str] = field(default_factory=list)
    """What was made of the columns that their values decided."""
    doubts: dict[str, str] = field(default_factory=dict)
    """Warnings, each under a key that is the same for the same doubt about another file."""
    guest_ids: list[str] = field(default_factory=list)
    tax: dict[str, str] = field(default_factory=dict)
    """Whether the `prices` include tax, the `header` that shows it, and the `rate`."""

    def header(self, name: str) -> str:
        """Return the file's header for one of our columns."""
        return self.headers[self.positions[name]]


def set_option(key: str, value: str) -> str:
    """Return the command-line option that answers a question, safe to paste."""
    return f"--set {shlex.quote(f'{key}={value}')}"


class Mapper:
    """Finds one kind of file's columns, with the user's `columns.*` first."""

    def __init__(self, kind: FileKind, settings: Settings) -> None:
        self.kind = kind
        self._setting, general = kind.setting, settings.columns
        self._borrowed = {name: general[name] for name in kind.borrowed if general.get(name)}
        given = {name: header for name, header in general.items() if name not in kind.borrowed}
        given |= getattr(settings, kind.setting)
        self.given = {name: given[name] for name in (*kind.columns, *kind.further) if name in given}
        named = (*kind.columns, *self.given.values(), *self._borrowed.values())
        self._known = {simplified(each) for each in named if each}
        for name in kind.columns:
            self._known.update(*kind.ranks(name))
        for layout in kind.layouts:
            self._known.update(map(simplified, ",".join(layout.headers.values()).split(",")))

    def score(self, row: Sequence[str]) -> tuple[int, int]:
        """Rate how much a row looks like a header: by familiar cells first, then by full ones."""
        cells = {simplified(cell) for cell in row[: limits.COLUMNS] if len(cell) < 200} - {""}
        familiar = len(cells & self._known)
        # One familiar word may well be a title, as in "Customer: all".
        return familiar if familiar > 1 else 0, len(cells) + familiar

    def map(self, label: str, headers: Sequence[str]) -> Mapping:
        """Match the headers to our columns, and fail if a needed one is missing or ambiguous."""
        limits.check_columns(label, len(headers))
        headers = [header.strip() for header in headers]
        simple = [simplified(header) for header in headers]
        layout = next((each for each in self.kind.layouts if _marked(each.marks, simple)), None)
        found = self._given_positions(label, headers, simple)
        taken = set(found.values())
        wanted = [n for n in self.kind.columns if n not in found and self.given.get(n) != ""]
        for name, choices in layout.headers.items() if layout else ():
            for choice in (simplified(name), *map(simplified, choices.split(","))):
                usable = choice in simple and simple.index(choice) not in taken
                # Shopify and Odoo call the order's number "Name".
                if name in wanted and usable and (name, choice) != ("name", "name"):
                    found.setdefault(name, simple.index(choice))
        warnings = []

        def free(rank: set[str]) -> list[int]:
            return [i for i, each in enumerate(simple) if each in rank and i not in found.values()]

        def pick(name: str, ranks: list[set[str]]) -> bool:
            places = next(filter(None, map(free, ranks)), [])
            if len(places) > 1 and name != "name":
                raise self._two_candidates(label, name, [headers[place] for place in places])
            if places:
                found[name] = places[0]
            return bool(places)

        for name in [name for name in wanted if name not in found]:
            own, synonyms = [{simplified(name)}], self.kind.ranks(name)
            if name in self._borrowed:  # Any header for a SKU is likelier than our loosest ones.
                place = 0 if name == "sku" else len(synonyms)
                synonyms.insert(place, {simplified(self._borrowed[name])})
            if name == "name" and self.kind is ORDERS:  # As likely the customer's name.
                pick(name, synonyms + (own if "name" in headers else []))
            else:
                pick(name, own + synonyms)
            if name in found and name != "name" and synonyms and not layout:
                warnings += [
                    f"{label}: {name} is read from {headers[found[name]]!r}, not from "
                    f"{headers[rival]!r}. Set {self._setting}.{name} to choose."
                    for rival in free(synonyms[0])
                ]
        unsettled = {}
        for (unit, line), ranks in UNIT_OR_LINE.items() if self.kind is ORDERS else ():
            undecided = {unit, line} <= set(wanted) - found.keys()
            if undecided and not layout and pick(unit, ranks):
                unsettled[unit] = line
        if missing := [name for name in self.kind.required if name not in found]:
            raise self.missing(label, missing, headers)
        return Mapping(headers, layout, found, unsettled, warnings)

    def check_given(self, names: set[str], label: str, headers: Sequence[str]) -> None:
        """Refuse a mapping of one of `names` to a header that is not there: it is a typing slip."""
        simple = set(map(simplified, headers))
        for name, header in self.given.items():
            if name in names and header and simplified(header) not in simple:
                raise self.missing(label, [name], headers)

    def _given_positions(self, label: str, headers: list[str], simple: list[str]) -> dict[str, int]:
        found = {}
        for name, header in self.given.items():
            places = [i for i, each in enumerate(headers) if each == header.strip()] or [
                i for i, each in enumerate(simple) if each == simplified(header)
            ]
            if header and len(places) > 1:
                raise self._two_candidates(label, name, [headers[place] for place in places])
            if header and places:
                found[name] = places[0]
        return found

    def _two_candidates(self, label: str, name: str, candidates: list[str]) -> InputError:
        if len(set(candidates)) == 1:
            return InputError(
                f"{label} has {len(candidates)} columns called {candidates[0]!r}. Rename or remove "
                f"all but the one that holds {name}."
            )
        return InputError(
            f"{label}: {' and '.join(map(repr, candidates))} could each be {name}. Say which, as "
            f"in {set_option(f'{self._setting}.{name}', candidates[0])}."
        )

    def missing(self, label: str, names: list[str], headers: Sequence[str]) -> InputError:
        """Return the error for missing columns, with the likeliest remedy."""
        simple = [simplified(header) for header in headers]
        for marks, advice in WITHOUT_LINES.items():
            if "sku" in names and self.kind is ORDERS and _marked(marks, simple):
                return InputError(f"{label} looks like {advice}.")
        shown = ", ".join(repr(header[:40]) for header in headers[:30] if header) or "none"
        if header := self.given.get(names[0]):
            close = difflib.get_close_matches(header, headers, n=1)
            return InputError(
                f"{label} has no column {header!r}, which the settings name for {names[0]}."
                + (f" Did you mean {close[0]!r}?" if close else "")
                + f" Its headers are {shown}."
            )
        is_half = self.kind is ORDERS and ORDERS.headers_for("order_id").intersection(simple)
        join = (
            " If the orders and their lines are two tables, join them on the order number first."
            if is_half and len(names) < len(ORDERS.required)
            else ""
        )
        return InputError(
            f"{label} has no column for {' or '.join(names)}, which every {self.kind.title} "
            f"needs. Its headers are {shown}. Export the column, or name its header with "
            f"--set {self._setting}.{names[0]}=HEADER.{join}"
        )


def elsewhere(settings: Settings, but: str = "") -> set[str]:
    """Return the columns of the optional files that are given, which `columns.*` may be for."""
    given = (file for name, file in INPUT_FILES.items() if name != but and getattr(settings, name))
    return {name for file in given for name in file.columns}


def _marked(marks: tuple[str, ...], simple: list[str]) -> bool:
    return all(any(re.fullmatch(mark, header) for header in simple) for mark in marks)
