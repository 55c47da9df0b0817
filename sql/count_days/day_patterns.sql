-- One row per planned SKU and weekday, Monday being 0: its unsubscribed units and their squares,
-- over the open weeks without a bulk order.
with days as (
    select
        sku_key,
        day,
        units - subscription_units as units
    from daily_demand
    where
        day >= getvariable('first_day')
        and not list_contains($closed_weeks::integer[], age_of(day))
)

select
    days.sku_key::varchar as sku,
    (isodow(days.day) - 1)::integer as weekday,
    exact_sum(days.units) as units,
    exact_sum(days.units * days.units) as squared_units
from days
anti join bulk_weeks
    on days.sku_key = as_key(bulk_weeks.sku, days.sku_key) and age_of(days.day) = bulk_weeks.age
group by days.sku_key, weekday
