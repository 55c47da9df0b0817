"""Dates and times in any common spelling, as days in the shop's time zone."""

import re
from datetime import date

import duckdb

from ....sql import statement
from ...errors import InputError
from ...store.database import literal
from ..headers.mapping import set_option
from .typed import Cells

# Outside these years a date is a placeholder or a slip.
_PLAUSIBLE = "between date '1971-01-01' and date '2199-12-31'"
_MONTHS = ["j[aä]n", "feb", "mar|mär|mrz", "apr", "ma[yi]", "jun", "jul", "aug", "sep", "o[ck]t"]
_MONTHS += ["nov", "de[cz]"]
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8}
_ZONE_HOURS |= {"pdt": -7}
_STRAY_SHARE = 0.05  # Of the telling dates, this many may contradict the others.
_CLOCK = r"(\d\d?)(?:[:.h]\d\d)?(:\d\d)? ?(?:[ap]m|uhr|h)?"
_SLOT = rf"(?i)[ ,T]+(?:from |von |\(|- )?{_CLOCK} ?(?:-|–|to|bis) ?{_CLOCK}\)?\s*$"
_SLOT += r"|[ ,(-]+(?:morning|afternoon|evening|(?:vor|nach)mittags?|abends?)\)?\s*$"


def read_dates(cells: Cells, *names: str) -> None:
    """Define each of these columns as a day in the shop's time zone."""
    keys = {}
    for name in cells.present(*names):
        kind = cells.types[name]
        in_utc = re.search(r"(?i)(\b|_)(utc|gmt)\W*$", cells.table.mapping.header(name)) is not None
        if kind.startswith(("DATE", "TIMESTAMP")):
            instant = "TIME ZONE" in kind or "TZ" in kind or (in_utc and kind != "DATE")
            day = _day_of_instant(cells, name) if instant else f"raw_{name}::date"
            cells.keep_if(name, day, f"raw_{name} {_PLAUSIBLE}")
        elif not in_utc and _is_plain_iso(cells, name):
            cells.expressions[name] = f"try_cast(raw_{name}::varchar as date)"
        else:
            keys[name] = _spell_out(cells, name, in_utc)
    if not keys:
        return
    value = "as_given" if cells.settings.date_format else f"if_{_order(cells, list(keys))}_first"
    for name, key in keys.items():
        cells.settle(name, value, lambda cell: f"try_cast(left({cell}, 10) as date)", key)
        offsets = cells.fetch(f"from spelled_{name} where offset_minutes <> 0 limit 1")
        if offsets and "timezone" not in cells.settings.model_fields_set:
            cells.warnings.append(
                "Times have offsets from UTC, but days are counted in UTC. Set `timezone` to the "
                "shop's own, such as America/New_York."
            )


def _plausible(day: str) -> str:
    return f"if({day} {_PLAUSIBLE}, {day}, null)"


def _is_plain_iso(cells: Cells, name: str) -> bool:
    """Whether each cell starts with its day in the shop's time zone, year first."""
    if not (cells.settings.date_format or "%Y-%m-%d").startswith("%Y-%m-%d"):
        return False
    cell = f"raw_{name}::varchar"
    shapes = ["____-__-_____:__:__", "____-__-__", "____-__-_____:__"]
    if cells.settings.timezone == "UTC":
        shapes += ["____-__-_____:__:__Z", "____-__-_____:__:__+00:00"]
    plain = " or ".join(f"{cell} like '{shape}'" for shape in shapes)
    return not cells.fetch(
        f"select 1 from raw where not (({plain}) and try_cast({cell} as date) {_PLAUSIBLE}) limit 1"
    )


def _day_of_instant(cells: Cells, name: str) -> str:
    """Adds the zone's few offsets, which is many times faster than converting each row."""
    moment = f"raw_{name}" + ("::timestamptz" if "TZ" in cells.types[name] else "")
    seconds = f"epoch_ms({moment}) // 1000"
    changes = cells.settings.timezone != "UTC" and cells.fetch(
        f"""
        with moments as (
            select unnest(range(min({seconds}) // 900 * 900, max({seconds}) + 1, 900)) as moment
            from raw where raw_{name} {_PLAUSIBLE}
        )
        select moment, epoch(timezone(?, to_timestamp(moment)))::bigint - moment as shift
        from moments
        qualify shift is distinct from lag(shift) over (order by moment)
        order by moment desc""",
        [cells.settings.timezone],
    )
    cases = " ".join(f"when {seconds} >= {start} then {shift}" for start, shift in changes or [])
    shift = f"case {cases} else 0 end" if cases else "0"
    return f"(date '1970-01-01' + (({seconds} + {shift}) // 86400)::integer)"


def _has_slots(cells: Cells, cell: str) -> bool:
    """Whether 08:00-10:00 is a span of time. As an offset, the 10 would often be the earlier."""
    texts = cells.fetch(f"select distinct {cell} from (from raw where {cell} <> '' limit 2000)")
    spans = [found for (text,) in texts if (found := re.search(_SLOT, text))]
    offsets = [
        int(span[3]) <= 12 and (span[2] or 0 < int(span[3]) <= (int(span[1]) or 12))
        for span in spans
        if re.search(r":\d\d ?-\d\d(:\d\d)?$", span[0])
    ]
    return sum(map(bool, offsets)) < len(spans) / 4


def _spell_out(cells: Cells, name: str, in_utc: bool) -> str:
    """Returns the key of a cell's spelling, which leaves out what cannot change the day."""
    settings, cell = cells.settings, f"raw_{name}::varchar"
    if _has_slots(cells, cell):
        cell = f"regexp_replace({cell}, {literal(_SLOT)}, '')"
    key = cell if settings.date_format else rf"regexp_replace({cell}, '(:\d\d):\d\d(\.\d+)?', '\1')"
    if not in_utc:
        key = f"if({cell} like '____-__-_____:__:__', left({cell}, 10), {key})"
    whole_format = settings.date_format or "%Y-%m-%d"
    date_format = re.split(r"[ T,]*%-?[HI]", whole_format)[0]
    zone = literal(settings.timezone)
    given = f"try_strptime(spelled, {literal(whole_format)})"
    if "%z" in whole_format.lower():
        given = f"timezone({zone}, {given})"
    local = f"""(case
        when unknown_zone then null
        when shift is null then midnight
        else timezone({zone}, timezone('UTC', midnight + clock - to_minutes(shift::bigint)))
    end)::date"""
    try:
        cells.connection.execute(f"select {given} from (select '' as spelled)")
    except duckdb.Error as error:
        problem = str(error).partition("\n")[0]
        raise InputError(f"Setting date_format = {whole_format!r}: {problem}") from None
    cells.connection.execute(
        f"create or replace temp macro given_day(spelled) as {_plausible(f'{given}::date')};"
        "create or replace temp macro shop_day(midnight, clock, shift, unknown_zone) as "
        + _plausible(local)
    )
    parameters = {
        "timezone": settings.timezone,
        "date_format": date_format if "%y" in date_format.lower() else whole_format,
        "naive_is_utc": in_utc,
        "months": [rf"(^|[^a-z])({month})" for month in _MONTHS],
        "zones": list(_ZONE_HOURS),
        "zone_hours": list(_ZONE_HOURS.values()),
    }
    cells.spell_out(name, statement("reading/date_spellings"), parameters, key)
    return key


def _order(cells: Cells, names: list[str]) -> str:
    """Whether the day or the month comes first, from all dates of the file."""
    spelled = " union all ".join(f"from spelled_{name}" for name in names)
    verdicts: dict[str, tuple[int, str, date, date]] = {
        verdict: (lines, *example)
        for verdict, lines, example in cells.fetch(f"""
            select
                case
                    when if_month_first is null then 'day'
                    when if_day_first is null then 'month'
                    else 'either'
                end as verdict,
                sum(lines), min(row(unordered_date, if_day_first, if_month_first))
            from ({spelled}) where if_day_first is distinct from if_month_first group by all""")
    }
    if not verdicts:
        return "day"
    day, month = (verdicts.get(order, (0,))[0] for order in ("day", "month"))
    example = max(verdicts.values())[1]
    formats = {order: _format(example, order) for order in ("day", "month")}
    if min(day, month) > _STRAY_SHARE * (day + month):
        raise InputError(
            f"{cells.where(names[0])} has dates with the day first, such as "
            f"{verdicts['day'][1]!r}, and with the month first, such as {verdicts['month'][1]!r}. "
            "Export it again with one format, or set date_format to use only those that fit."
        )
    if day or month:
        order = cells.found["date_order"] = "day" if day > month else "month"
    elif "." in example:  # Nobody puts the month first with dots.
        order = "day"
    else:
        _, _, if_day, if_month = verdicts["either"]
        order = cells.answer(
            "date_order",
            f"{cells.where(names[0])}: the dates are ambiguous. {example!r} is "
            f"{_in_words(if_day)} with the day first and {_in_words(if_month)} with the month "
            f"first, and no date has a day above 12. Say which: "
            f"{set_option('date_format', formats['day'])} or "
            f"{set_option('date_format', formats['month'])}.",
        )
    cells.found["date_format"] = formats[order]
    return order


def _format(example: str, order: str) -> str:
    _, first_gap, second_gap, _ = re.split(r"\d+", example)
    year = "%Y" if example[-4:].isdigit() else "%y"
    first, second = ("%d", "%m") if order == "day" else ("%m", "%d")
    return first + first_gap + second + second_gap + year


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
