-- One row per planned SKU and weekday, Monday being 0: sums of its unsubscribed units, alone and
-- times those of their day and of their week. Closed weeks and `odd_weeks` are left out.
-- `even_units` also leave out the weeks with a promotion on only some of their days.
with days as not materialized (
    select
        sku_key,
        day,
        age_of(day) as age,
        units - subscription_units as units
    from daily_demand
    where day >= getvariable('first_day')
),

weeks as (
    select
        days.sku_key,
        days.age,
        exact_sum(days.units) as units
    from days
    anti join odd_weeks
        on days.sku_key = odd_weeks.sku_key and days.age = odd_weeks.age
    where not list_contains($closed_weeks::integer[], days.age)
    group by days.sku_key, days.age
)

select
    days.sku_key,
    (isodow(days.day) - 1)::integer as weekday,
    exact_sum(days.units) as units,
    exact_sum(if(partly.age is null, days.units, 0)) as even_units,
    exact_sum(days.units * days.units) as times_day,
    exact_sum(days.units * weeks.units) as times_week
from days
inner join weeks on days.sku_key = weeks.sku_key and days.age = weeks.age
left join calendar_weeks as partly
    on
        days.sku_key = partly.sku_key and days.age = partly.age
        and partly.kind is null and partly.share < 1
group by days.sku_key, weekday
