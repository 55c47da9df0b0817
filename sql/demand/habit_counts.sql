-- One row per planned SKU, segment and origin: all that calibration needs of the customers.
select
    sku_id,
    segment,
    origin,
    sum(customers)::bigint as customers,
    exact_sum_of(customers, habit * 1e3) / 1e3 / sum(customers) as mean_habit,
    exact_sum(units) as units,
    sum(customers * purchases)::double as purchases,
    sum(customers * later_chances)::double as chances,
    exact_sum_of(customers, habit * later_chances) as habitual,
    sum(customers * later_purchases)::double as actual
from habits
group by sku_id, segment, origin
