"""How customers are taken to react to offers, and how far that is known."""

from dataclasses import astuple

import polars as pl

from ...model.offers.worth import PAPER_EXPONENT
from ..feedback.churn import measure_churn
from ..feedback.extra_volume import measure_extra_volume
from ..feedback.responses import TakeUp, first_responses, measure_take_up
from ..feedback.results import Readout
from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import Inputs
from ..planning.models import Model
from ..settings import Settings
from ..store.steps import run_warnings, step
from .results import Probabilities, SettledAssumptions

SCHEMA = {
    "name": pl.String,
    "category": pl.String,
    "value": pl.Float64,
    "low": pl.Float64,
    "high": pl.Float64,
    "observations": pl.Int64,
    "source": pl.String,
}
_MEASURED = {
    "popularity": "from the responses",
    "extra_volume_share": "by the pilot",
    "monthly_churn": "from the subscription file",
}
_Rows = dict[tuple[str, str | None], tuple[object, ...]]


@step("Settle assumptions")
def settle_assumptions(
    inputs: Inputs,
    sales: SalesTables,
    weeks: Weeks,
    skus: Skus,
    probabilities: Probabilities,
    readout: Readout,
    model: Model,
) -> SettledAssumptions:
    """Measure take-up, extra volume and churn where live offers allow it, and assume the rest."""
    store, settings, popularity = inputs.store, model.settings, model.settings.popularity
    assumed = {
        # Around 0.5, the range is the paper's "low" and "high".
        "popularity": (popularity, 0.5 * popularity, min(1.5 * popularity, 1)),
        "discount_exponent": (PAPER_EXPONENT, None, None),
        "extra_volume_share": (settings.extra_volume_share, None, None),
        "monthly_churn": (settings.monthly_churn, None, None),
    }
    rows: _Rows = {(name, None): (*values, 0, "assumed") for name, values in assumed.items()}
    take_up, about_churn = TakeUp(), []
    if model.learns_from_what_followed:
        if settings.responses:
            first = first_responses(inputs, sales, weeks, skus)
            take_up = measure_take_up(first, probabilities.segments.read(), settings, store.as_of)
        churn, about_churn = measure_churn(inputs, settings)
        measured = take_up.estimates | {
            ("extra_volume_share", None): measure_extra_volume(readout.finished, settings),
            ("monthly_churn", None): churn,
        }
        rows |= {key: (*astuple(found), "measured") for key, found in measured.items() if found}
    table = [(*key, *values) for key, values in rows.items()]
    return SettledAssumptions(
        store,
        store.write("assumptions", pl.DataFrame(table, schema=SCHEMA, orient="row")),
        take_up.rescaling,
        warnings=run_warnings("responses", take_up.warnings)
        + run_warnings("churn", about_churn)
        + run_warnings("assumptions", _overridden(settings, rows)),
    )


def _overridden(settings: Settings, rows: _Rows) -> list[str]:
    return [
        f"The setting {name} = {getattr(settings, name):g} is overridden: the plan uses "
        f"{rows[name, None][0]:.3g}, as measured {how}."
        for name, how in _MEASURED.items()
        if name in settings.model_fields_set and rows[name, None][-1] == "measured"
    ]
