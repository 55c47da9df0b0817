-- One row per planned SKU, segment and origin: all that calibration needs of the customers.
select
    sku_id,
    segment,
    origin,
    sum(habits.customers)::bigint as customers,
    exact_sum_of(habits.customers, habit * 1e3) / 1e3 / sum(habits.customers) as mean_habit,
    exact_sum(units) as units,
    sum(habits.customers * purchases)::double as purchases,
    sum(habits.customers * later_chances)::double as chances,
    exact_sum_of(habits.customers, habit * later_chances) as habitual,
    sum(habits.customers * later_purchases)::double as actual
from habits
group by sku_id, segment, origin
