-- One row per order line in the window. A line during a subscription to its SKU is a delivery.
select
    line.sku,
    line.customer_id,
    line.quantity,
    line.revenue,
    line.cost,
    age_of(line.day) as age,
    line.is_subscription or period.sku is not null as is_delivery
from order_lines as line
left join subscription_periods as period
    on
        line.sku = period.sku
        and line.customer_id = period.customer_id
        and line.day >= period.started_at
        and line.day < period.ended_at
where line.day >= getvariable('first_day') and line.day < getvariable('as_of')
