-- One row per week in `bulk_weeks`: the most that one customer, or the guests, took on one day.
with taken as (
    select
        bulk_weeks.sku,
        bulk_weeks.age,
        line.day,
        sum(line.quantity) as quantity
    from order_lines as line
    inner join bulk_weeks
        on
            line.sku = bulk_weeks.sku
            and age_of(line.day) = bulk_weeks.age
    where line.day >= week_start_of($oldest) and line.day < week_start_of($newest - 1)
    group by bulk_weeks.sku, bulk_weeks.age, line.day, line.customer_id
)

select
    sku,
    arg_max(day, (quantity, day)) as day,
    max(quantity) as quantity
from taken
group by sku, age
order by max(quantity) desc, sku asc, age asc
