-- One row per SKU that has a family and was sold: its part in the family's latest sales, which are
-- those of the last three days with any, or the last ten lines if that reaches further back.
with days as (
    select
        members.family,
        members.sku,
        line.day,
        count(*) as lines,
        sum(line.revenue) / nullif(sum(if(line.revenue > 0, line.quantity, 0)), 0) as price
    from order_lines as line
    inner join members on line.sku = members.sku
    group by members.family, members.sku, line.day
),

counted as (
    select
        *,
        dense_rank() over newest_first as days_since,
        sum(lines) over newest_first - sum(lines) over (partition by family, day) as lines_since
    from days
    window newest_first as (partition by family order by day desc)
)

select
    family,
    sku,
    sum(if(days_since <= 3 or lines_since < 10, lines, 0))::bigint as latest_lines,
    max(day) as last_day,
    median(price) as price
from counted
group by family, sku
