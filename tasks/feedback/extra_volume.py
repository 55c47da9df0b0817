"""Extra volume, from finished pilots."""

from typing import Any

import numpy as np

from ...model.feedback.rates import Estimate
from ..settings import Settings

# The assumed share counts like a measurement with an interval this wide.
_ASSUMED_VOLUME_INTERVAL = 2.0


def measure_extra_volume(finished: list[dict[str, Any]], settings: Settings) -> Estimate | None:
    """Estimate the extra volume share from the latest pilot that measured it.

    The estimate is shrunk towards the setting, and kept between 0 and 1.
    """
    rows = (row for row in finished if row["measure"] == "extra_volume_share")
    usable = [row for row in rows if row["verdict"] == "measured"]
    if not usable:
        return None
    value, low, high = (usable[-1][name] for name in ("value", "low", "high"))
    trust = 1 / (1 + ((high - low) / _ASSUMED_VOLUME_INTERVAL) ** 2)
    value = np.clip(trust * value + (1 - trust) * settings.extra_volume_share, low, high)
    value, low, high = np.clip([value, low, high], 0, 1).tolist()
    return Estimate(value, low, high, usable[-1]["customers"])
