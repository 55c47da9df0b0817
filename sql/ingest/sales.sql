-- One row per order line in the window. Where the export does not mark deliveries, a line during a
-- subscription to its SKU is one. A guest's cannot be scheduled, so it stays uncertain demand.
select
    line.sku,
    line.customer_id,
    line.quantity,
    line.revenue,
    line.cost,
    line.promotion_discount,
    line.regular_price,
    line.warehouse,
    greatest(line.delivery_date, line.day) as leaves_on,
    leaves_on - line.day as notice_days,
    age_of(line.day) as age,
    coalesce(line.is_subscription, period.sku is not null) and line.customer_id is not null
        as is_delivery
from order_lines as line
left join subscription_periods as period
    on
        line.sku = period.sku
        and line.customer_id = period.customer_id
        and line.day >= period.started_at
        and line.day < period.ended_at
where line.day >= getvariable('first_day') and line.day < getvariable('as_of')
