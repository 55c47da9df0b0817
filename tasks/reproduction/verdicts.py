"""When a recomputed number agrees with a printed one."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from ...model.paper.cases import Result
from .printed import MISPRINTS

STANDARD_ERRORS = 3
_FLOAT_ERROR = 1e-12  # 5.625 is rightly printed as 5.63, whichever way the last bit falls.


class Verdict(StrEnum):
    MATCH = "match"
    SAMPLING = "within noise"
    MISPRINT = "known misprint"
    MISMATCH = "MISMATCH"


def number(printed: str) -> float:
    """
    >>> number("2.5%"), number("19.50")
    (0.025, 19.5)
    """
    return float(_decimal(printed))


def last_digit(printed: str) -> float:
    """
    >>> last_digit("2.5%"), last_digit("19.50")
    (0.001, 0.01)
    """
    return 10.0 ** int(_decimal(printed).as_tuple().exponent)


def _decimal(printed: str) -> Decimal:
    return Decimal(printed.replace("%", "e-2"))


@dataclass(frozen=True)
class Check:
    name: str
    printed: str
    recomputed: Result
    # If the printed number was simulated: the lowest and highest that sampling error explains.
    plausible: tuple[float, float] | None = None
    rounded_up: bool = False

    @classmethod
    def sampled(cls, name: str, printed: str, recomputed: float, standard_error: float) -> "Check":
        reach = STANDARD_ERRORS * standard_error
        return cls(name, printed, recomputed, (recomputed - reach, recomputed + reach))

    @property
    def verdict(self) -> Verdict:
        exact = (float(self.recomputed),) * 2
        if self.name in MISPRINTS:
            # A known misprint excuses one particular value, not any.
            corrected = self._rounds_to(MISPRINTS[self.name][0], *exact)
            differs = not self._rounds_to(self.printed, *exact)
            return Verdict.MISPRINT if corrected and differs else Verdict.MISMATCH
        if self._rounds_to(self.printed, *exact):
            return Verdict.MATCH
        if self.plausible and self._rounds_to(self.printed, *self.plausible):
            return Verdict.SAMPLING
        return Verdict.MISMATCH

    def shown(self, value: Result) -> str:
        """`value` like the printed number, with one digit more."""
        digits = len(self.printed.rstrip("%").partition(".")[2]) + 1
        return f"{value:z.{digits}{'%' if self.printed.endswith('%') else 'f'}}"

    def _rounds_to(self, printed: str, low: float, high: float) -> bool:
        """Whether some value from `low` to `high` would be printed so."""
        step = last_digit(printed)
        top = number(printed) + (0 if self.rounded_up else step / 2)
        return low <= top + _FLOAT_ERROR and high >= top - step - _FLOAT_ERROR


@dataclass(frozen=True)
class Section:
    title: str
    checks: list[Check]
    note: str = ""
