"""What one segment's offer adds to its SKU's profit, as its discount rises."""

import numpy as np

from ..arrays import Flags, Floats, Integers, sum_by
from ..stock.market import Market
from .worth import Behaviour, Offers, evaluate


def added_gain(
    market: Market,
    behaviour: Behaviour,
    planned: Offers,
    sku: Integers,
    varied: Flags,
    discounts: Floats,
    cadence: Integers,
) -> Floats:
    """Return SKU × column of `discounts`: the gain against no offer to its `varied` segment.

    The SKU's other segments keep their `planned` offers. `sku` numbers each segment's SKU.
    """

    def gain(discount: Floats) -> Floats:
        tried = Offers.to_all(discount[sku], cadence[sku]).where(varied, planned)
        return sum_by(sku, evaluate(market, behaviour, tried).gain, len(cadence))

    return np.column_stack([*map(gain, discounts.T)]) - gain(np.zeros(len(cadence)))[:, None]
