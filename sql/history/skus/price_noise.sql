-- One row per planned SKU with enough days of sales: the coefficient of variation of one unit's
-- list price. It comes from the median step between one day's average price and the next, which
-- is 0 for a fixed price however often that changes from week to week.
with days as (
    select
        sales.sku_key,
        sales.leaves_on,
        sales.notice_days,
        sales.priced_units as units,
        ln((sales.revenue + sales.promotion_discount) / sales.priced_units) as log_price
    from daily_sales as sales
    inner join skus on sales.sku_key = skus.sku_key
    where
        skus.status = 'planned' and sales.age < 13 and not sales.is_delivery
        and sales.priced_units > 0 and sales.revenue > 0
),

steps as (
    select
        sku_key,
        abs(log_price - lag(log_price) over by_day) / sqrt(1 / units + 1 / lag(units) over by_day)
            as step
    from days
    window by_day as (partition by sku_key order by leaves_on - notice_days::integer, notice_days)
)

select
    sku_key,
    -- Half of a normal variable's values lie within 0.6745 standard deviations.
    round(median(step) / 0.6745, 4) as price_noise
from steps
group by sku_key
having count(step) >= 8
