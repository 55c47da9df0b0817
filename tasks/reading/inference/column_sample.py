"""A file's columns as a sample shows them, for inferring what the unmapped ones hold."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property

import polars as pl

from ...settings import Settings
from ..cells.amounts import CURRENCIES
from ..cells.typed import BLANK, NO, NO_DATE, YES
from ..headers.mapping import Mapper, Mapping, set_option
from ..headers.vocabulary import FileKind, simplified, unaccented

_DIGITS = r"^[-(]?\d[\d.,']*\)?$"


class Column:
    """One column of the sample, as text, as numbers or as a flag."""

    def __init__(self, place: int, header: str, cells: pl.Series) -> None:
        self.place, self.header, self._cells = place, header, cells
        plain = unaccented(header).replace("%", " percent ")
        # The capital in "storeId" starts a word, and the one in "MwSt" does not.
        readings = plain, re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
        self._words = {re.sub(r"[\W_]+", " ", each.lower()).strip() for each in readings}

    def says(self, pattern: str) -> bool:
        """Say whether the header fits, as plain words in lower case and without accents."""
        return any(re.search(pattern, words) for words in self._words)

    @cached_property
    def text(self) -> pl.Series:
        """The trimmed cells, null where they are blank."""
        text = self._cells.str.strip_chars()
        return text.set(text.str.contains(f"^(?:{BLANK})$").fill_null(True), None)

    @cached_property
    def values(self) -> pl.Series:
        """The distinct cells that are not blank."""
        return self.text.drop_nulls().unique()

    @cached_property
    def numbers(self) -> pl.Series | None:
        """The cells as numbers, read roughly. None unless nearly all of them are numbers."""
        if self.values.is_empty():
            return None
        numbers = self.text.cast(pl.Float64, strict=False)
        if numbers.count() == self.text.count():
            return numbers
        if self.values.head(50).str.contains(r"\d").sum() * 2 < len(self.values.head(50)):
            return None
        bare = pl.first().str.replace_all(rf"(?i){CURRENCIES}|[%\s]", "")
        digits = bare.str.replace(r"^\(", "-").str.replace_all("[)']", "")
        plain = (
            pl.when(digits.str.contains(r",\d*$"))
            .then(digits.str.replace_all(r"\.", "").str.replace(",", "."))
            .otherwise(digits.str.replace_all(",", ""))
        )
        number = pl.when(bare.str.contains(_DIGITS)).then(plain.cast(pl.Float64, strict=False))
        numbers = self.text.to_frame().select(number).to_series()
        return numbers if numbers.count() >= 0.9 * self.text.count() else None

    @cached_property
    def amounts(self) -> pl.Series:
        """The numbers without their sign, and 0 where there is none."""
        if self.numbers is None:
            return pl.zeros(len(self._cells), eager=True)
        return self.numbers.abs().fill_null(0)

    @cached_property
    def is_flag(self) -> bool:
        """Whether every filled cell is a yes or a no."""
        return not self.values.is_empty() and self.values.str.contains(f"(?i)^({YES}|{NO})$").all()

    @cached_property
    def is_set(self) -> pl.Series:
        """The rows that hold anything but a no."""
        is_unset = self.text.str.contains(f"(?i)^({NO}|{NO_DATE})$").fill_null(True)
        return ~is_unset | (self.text == "-1").fill_null(False)  # That may be a refunded unit.

    def fits(self, pattern: str, listed: bool = False) -> pl.Series:
        """Mark the rows whose words fit `pattern`. A `listed` cell may hold several entries."""
        entries = pl.DataFrame({"value": self.values}).with_columns(
            entry=pl.col("value").str.normalize("NFKD").str.replace_all(r"\pM", "")
        )
        if listed:
            parts = pl.col("entry").str.replace_all("[;|]", ",").str.split(",")
            entries = entries.with_columns(parts).explode("entry")
        words = pl.col("entry").str.replace_all(r"(?i)^wc-|[^\pL\pN]+", " ").str.strip_chars()
        fitting = entries.filter(words.str.contains(f"(?i)^(?:{pattern})$"))["value"]
        return self.text.is_in(fitting.implode()).fill_null(False)


class ColumnSample:
    """Some rows of a file. The `infer_*` functions record their findings in its `mapping`."""

    def __init__(
        self, label: str, mapping: Mapping, sample: pl.DataFrame, settings: Settings
    ) -> None:
        self.label, self.mapping, self.settings, self.rows = label, mapping, settings, len(sample)
        self._columns = [
            Column(place, header, cells)
            for place, (header, cells) in enumerate(zip(mapping.headers, sample, strict=True))
        ]
        self._ignored = set(map(simplified, settings.ignore_columns))

    def __getitem__(self, name: str) -> Column:
        return self._columns[self.mapping.positions[name]]

    def __contains__(self, name: str) -> bool:
        return name in self.mapping.positions

    @property
    def system(self) -> str | None:
        """The shop system that wrote the file, if it is a known one."""
        return self.mapping.layout and self.mapping.layout.name

    def others(self, saying: str = "", but: str | None = None) -> Iterator[Column]:
        """Yield the filled columns that are not mapped and whose headers say `saying`."""
        for column in self._columns:
            if (
                column.place not in self.mapping.positions.values()
                and column.says(saying)
                and not (but and column.says(but))
                and not (self.rows and column.values.is_empty())
            ):
                yield column

    def unused(self, saying: str = "", but: str | None = None) -> Iterator[Column]:
        """Yield those of `others` that the user has not chosen to ignore."""
        return (c for c in self.others(saying, but) if not self.is_ignored(c))

    def is_ignored(self, column: Column) -> bool:
        """Say whether the column is in `ignore_columns`."""
        return simplified(column.header) in self._ignored

    def declined(self, *names: str) -> bool:
        """Say whether the user has turned one of these columns off."""
        settings = self.settings
        given = settings.columns, settings.product_columns, settings.promotion_columns
        return any(each.get(name) == "" for each in given for name in names)

    def apply(self, column: Column, effect: str, *names: str) -> bool:
        """Map the column to the first of `names` that is free. Return False if none is."""
        for name in names:
            if name not in self and not self.declined(name):
                self.mapping.positions[name] = column.place
                self.note(column, effect)
                return True
        return False

    def note(self, column: Column, effect: str) -> None:
        """Record what was made of a column, for `subplan check` to show."""
        self.mapping.notes.append(f"{column.header!r}: {effect}")

    def doubt(self, column: Column, finding: str, remedy: str) -> None:
        """Warn of a column. The warning shows no cell, since that might be a customer's."""
        if self.is_ignored(column):
            return
        remedy += " If all is well, add the header to `ignore_columns`."
        self.mapping.doubts.setdefault(
            f"{column.header} {remedy}",
            f"{self.label}, column {column.header[:60]!r}: {finding} {remedy}",
        )

    def suggest(self, column: Column, finding: str, condition: str, name: str) -> None:
        """Warn of a column, and give the option that maps it to `name`."""
        if not self.declined(name):
            option = set_option(f"columns.{name}", column.header)
            self.doubt(column, finding, f"If {condition}, use it with {option}.")


class SamplingMapper(Mapper):
    """A mapper that, given a sample, goes on to the columns that headers alone don't settle."""

    def __init__(
        self,
        kind: FileKind,
        settings: Settings,
        infer: Callable[[ColumnSample], None] | None = None,
    ) -> None:
        super().__init__(kind, settings)
        self._settings, self._infer = settings, infer

    def infer(self, label: str, mapping: Mapping, sample: pl.DataFrame) -> None:
        """Map further columns by the values in `sample`, or warn of them."""
        if self._infer:
            self._infer(ColumnSample(label, mapping, sample, self._settings))
