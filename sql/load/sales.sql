-- One row per order line in the window. A line during a subscription to its SKU is a delivery.
select
    line.sku,
    line.customer_id,
    line.sku_key,
    line.customer_key,
    line.quantity,
    line.revenue,
    line.cost,
    greatest(line.delivery_date, line.day) as leaves_on,
    leaves_on - line.day as notice_days,
    age_of(line.day) as age,
    coalesce(line.is_subscription, false) or period.sku is not null as is_delivery
from order_lines as line
left join subscription_periods as period
    on
        line.sku_key = as_key(period.sku, line.sku_key)
        and line.customer_key = as_key(period.customer_id, line.customer_key)
        and line.day >= period.started_at
        and line.day < period.ended_at
where line.day >= getvariable('first_day') and line.day < getvariable('as_of')
