-- One row per planned SKU that sold lately: its price and cost as the latest orders show them.
-- A price has lasted once it held, to within 1%, over at least three days and five lines.
with stretches as (
    select
        daily_terms.sku_key,
        daily_terms.day,
        daily_terms.price,
        sum(daily_terms.lines) over stretch >= 5
        and daily_terms.day - min(daily_terms.day) over stretch >= 2
        and max(daily_terms.price) over stretch <= 1.01 * min(daily_terms.price) over stretch
            as has_lasted
    from daily_terms
    cross join (values (1), (2), (4)) as lengths (earlier_days)
    where daily_terms.price is not null and age_of(daily_terms.day) < 5
    window stretch as (
        partition by daily_terms.sku_key, lengths.earlier_days order by daily_terms.day
        rows lengths.earlier_days preceding
    )
),

prices as (
    select
        sku_key,
        arg_max(price, day) as latest_price,
        max(price) as highest_price
    from stretches
    where has_lasted
    group by sku_key
),

costs as (
    select
        sku_key,
        arg_max(unit_cost, if(unit_cost is null, null, day), 15) as newest_first
    from daily_terms
    where age_of(day) < 5
    group by sku_key
)

select
    costs.sku_key,
    round(prices.latest_price, 6) as latest_price,
    round(prices.highest_price, 6) as highest_price,
    round(list_median(costs.newest_first[:5]), 6) as latest_cost,
    -- A rise counts from its first day, and a fall once it has held for eight days with sales.
    round(greatest(costs.newest_first[1], latest_cost, list_median(costs.newest_first)), 6)
        as highest_cost
from costs
left join prices on costs.sku_key = prices.sku_key
