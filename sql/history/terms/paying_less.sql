-- One row per SKU and past buyer who pays less than other customers do, as trade or staff do: on
-- four lines in five of all that they buy, or of that SKU on two days or more. Whoever can get an
-- offer has ordered in the last eight weeks.
with ordinary as (
    select
        daily_terms.sku_key,
        daily_terms.day,
        -- The days around stand in for one on which only such customers came.
        median(daily_terms.price) over (
            partition by daily_terms.sku_key order by daily_terms.day
            rows between 3 preceding and 3 following
        ) as price
    from daily_terms
    inner join current_terms on daily_terms.sku_key = current_terms.sku_key
    -- Packs that are priced by weight have no one price.
    where daily_terms.price is not null and current_terms.latest_price is not null
),

lines as (
    select
        sales.sku_key,
        sales.customer_key,
        ordinary.day,
        sales.revenue < 0.97 * ordinary.price * sales.quantity as is_lower
    from sales
    inner join ordinary
        on
            sales.sku_key = ordinary.sku_key
            and sales.leaves_on - sales.notice_days::integer = ordinary.day
    where
        sales.age < 8 and sales.revenue > 0 and not sales.is_delivery
        and sales.customer_key is not null and coalesce(sales.promotion_discount, 0) <= 0
),

favoured as (
    select
        customer_key,
        sku_key
    from lines
    group by rollup (customer_key, sku_key)
    having avg(is_lower::integer) >= 0.8 and (sku_key is null or min(day) < max(day))
)

select
    purchases.sku_key,
    purchases.customer_key
from purchases
inner join favoured on purchases.customer_key = favoured.customer_key and favoured.sku_key is null
union distinct
select
    sku_key,
    customer_key
from favoured
where sku_key is not null
