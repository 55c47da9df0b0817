-- One row per SKU and week from the Monday $since on, before the Monday $until, that has
-- subscribers or deliveries.
with days as (
    select
        sku_key,
        date_trunc('week', leaves_on)::date as week_start,
        exact_sum(if(is_delivery, units, 0)) as delivered,
        exact_sum(if(is_delivery, priced_units, 0)) as charged,
        exact_sum(if(is_delivery, revenue, 0)) as paid,
        exact_sum(if(is_delivery, 0, revenue))
        / nullif(exact_sum(if(is_delivery, 0, priced_units)), 0) as others_paid
    from daily_sales
    where
        leaves_on >= $since and leaves_on < $until
        and sku_key in (select subscribers.sku_key from subscribers)
    group by sku_key, leaves_on
),

-- What others paid allows for promotions, and for a price that has changed since.
priced as (
    select
        days.*,
        skus.sku,
        skus.unit_cost,
        skus.tax_rate,
        coalesce(days.others_paid, median(days.others_paid) over week, skus.price) as price
    from days
    inner join skus on days.sku_key = skus.sku_key
    window week as (partition by days.sku_key, days.week_start)
),

deliveries as (
    select
        sku,
        week_start,
        exact_sum(delivered) as delivered_units,
        exact_sum(delivered * (net_of_tax(price, tax_rate) - unit_cost)) as delivered_margin,
        exact_sum(net_of_tax(charged * price - paid, tax_rate)) as discount_cost
    from priced
    where delivered > 0
    group by sku, week_start
),

-- A subscription that only its deliveries show has no dates, but it has weeks.
stretches as (
    select
        sku,
        started_at,
        ended_at
    from subscription_periods
    union all
    select
        sku,
        week_start_of(oldest_of(subscribed)) as started_at,
        week_start_of(newest_of(subscribed)) + 7 as ended_at
    from subscribers
    where started_at is null
),

standing as (
    select
        stretches.sku,
        weeks.monday::date as week_start,
        count(*) as subscribers
    from stretches
    inner join range($since::date, $until::date, interval 7 day) as weeks (monday)
        on
            stretches.started_at <= weeks.monday::date + 6
            and stretches.ended_at > weeks.monday::date + 6
    group by all
)

select
    coalesce(standing.sku, deliveries.sku) as sku,
    coalesce(standing.week_start, deliveries.week_start) as week_start,
    coalesce(standing.subscribers, 0) as subscribers,
    coalesce(deliveries.delivered_units, 0) as delivered_units,
    coalesce(deliveries.delivered_margin, 0) as delivered_margin,
    coalesce(deliveries.discount_cost, 0) as discount_cost
from standing
full join deliveries
    on standing.sku = deliveries.sku and standing.week_start = deliveries.week_start
