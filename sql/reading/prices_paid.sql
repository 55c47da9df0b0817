-- One row per SKU sold from $first_day on, with the median of its weekly prices, and whether the
-- orders give its cost.
with weekly as (
    select
        sku,
        sum(revenue) / nullif(sum(if(revenue > 0, quantity, 0)), 0) as price,
        count(cost) > 0 as has_cost
    from paid_lines
    where day >= $first_day
    group by sku, (day - $first_day) // 7
)

select
    sku,
    round(median(price), 6) as price,
    bool_or(has_cost) as has_cost
from weekly
group by sku
order by sku
