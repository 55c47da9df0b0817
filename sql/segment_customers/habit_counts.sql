-- One row per planned SKU, segment and origin: all that calibration needs of the customers.
select
    sku_id,
    segment,
    origin,
    count(*) as customers,
    exact_sum(habit * 1e3) / 1e3 / count(*) as mean_habit,
    exact_sum(units) as units,
    sum(purchases)::double as purchases,
    sum(later_chances)::double as chances,
    exact_sum(habit * later_chances) as habitual,
    sum(later_purchases)::double as actual
from habits
group by sku_id, segment, origin
