"""A stockroom of whole units that follows the ordering rule. It shares no code with the planner."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, sum_by
from ..demand.outlook import Outlook
from ..stock.ordering import Lots, Supply, order_quantities, order_up_to


def run_stockroom(demand: Floats, outlooks: Iterable[Outlook], supply: Supply) -> Floats:
    """Order, sell and discard day by day, with a new outlook each week.

    Returns the units wasted and lost, by shelf and day. The oldest units go first, so a lot is
    used up once as many units have gone as had been ordered up to its `end`.
    """
    shelves, covered, has_days = len(demand), supply.covered, supply.order_days.any(axis=1)
    waste, lost = np.zeros(demand.shape), np.zeros(demand.shape)
    ordered, arrived, gone = np.zeros((3, shelves))
    shelf = arrives = np.zeros(0, dtype=np.int64)
    left = end = np.zeros(0)
    for week, outlook in enumerate(outlooks):
        levels, expected = order_up_to(outlook, supply), outlook.known + outlook.unknown
        for weekday, day in enumerate(range(7 * week, min(7 * week + 7, demand.shape[1]))):
            lots = Lots(shelf, left, arrives - day, arrives + supply.life[shelf] - 1 - day)
            ahead = expected[:, weekday : weekday + covered.max()]
            _, order = order_quantities(
                levels[:, weekday], ahead, covered[:, weekday], supply.lead, lots, supply.case
            )
            new = np.flatnonzero(order * (has_days | ((day + supply.lead) % supply.every == 0)))
            ordered[new] += order[new]
            shelf, arrives = np.append(shelf, new), np.append(arrives, day + supply.lead[new])
            left, end = np.append(left, order[new]), np.append(end, ordered[new])

            arrived += sum_by(shelf, left * (arrives == day), shelves)
            sold = np.minimum(demand[:, day], arrived - gone)
            left = np.clip(end - (gone + sold)[shelf], 0, left)
            expires = arrives + supply.life[shelf] - 1 == day
            waste[:, day] = sum_by(shelf, left * expires, shelves)
            lost[:, day] = demand[:, day] - sold
            gone += sold + waste[:, day]
            kept = np.flatnonzero((left > 0) & ~expires)
            shelf, arrives, left, end = shelf[kept], arrives[kept], left[kept], end[kept]
    return np.stack([waste, lost])
