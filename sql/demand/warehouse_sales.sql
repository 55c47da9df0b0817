-- One row per planned SKU, warehouse and segment of its buyers, with the units that it can expect
-- there, on a scale that only compares a SKU's rows. Half of a line's weight goes in eight weeks.
-- Each warehouse is then brought to its size in the last three, so that one that has just opened
-- counts as it does now. One that has stopped selling, and weeks with a bulk order are left out.
with sold as (
    select
        sales.sku_key,
        sales.warehouse,
        customer_segments.segment,
        sales.age,
        count(*) as lines,
        exact_sum(if(sales.is_delivery, 0, sales.quantity)) as units,
        exact_sum(if(sales.is_delivery, sales.quantity, 0)) as delivered_units
    from sales
    left join customer_segments
        on
            sales.sku_key = customer_segments.sku_key
            and sales.customer_key = customer_segments.customer_key
    where sales.warehouse is not null
    group by all
),

latest as (
    select min(age) as age from sold
),

sizes as (
    select
        sold.warehouse,
        sum(if(sold.age < latest.age + 3, sold.lines, 0))
        / greatest(exact_sum(sold.lines * 0.5 ** (sold.age / 8)), 1e-6) as growth
    from sold
    cross join latest
    group by sold.warehouse, latest.age
    -- It has stopped if its silent weeks should have brought ten lines or more.
    having (min(sold.age) - latest.age) * sum(sold.lines) / (max(sold.age) - min(sold.age) + 1) < 10
),

weighted as (
    select
        sold.*,
        skus.sku,
        sizes.growth * 0.5 ** (sold.age / 8) as weight
    from sold
    inner join skus on sold.sku_key = skus.sku_key
    inner join sizes on sold.warehouse = sizes.warehouse
    anti join bulk_weeks on skus.sku = bulk_weeks.sku and sold.age = bulk_weeks.age
    where skus.status = 'planned'
)

select
    sku,
    warehouse,
    segment::varchar as segment,
    exact_sum(weight * lines) as lines,
    exact_sum(weight * units) as units,
    exact_sum(weight * delivered_units) as delivered_units
from weighted
group by all
