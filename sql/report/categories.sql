-- One row per category of planned products, with a week's waste at cost, the highest first. Those
-- after the first $most share the last row.
with categories as (
    select
        coalesce(left(category, 60), 'No category') as label,
        sum(expected_waste_units * greatest(unit_cost - coalesce(salvage_value, 0), 0)) as waste
    from sku_plan
    where status = 'planned'
    group by category
),

ranked as (
    select
        label,
        waste,
        least(row_number() over (order by waste desc, label asc), $most + 1) as place
    from categories
)

select
    if(count(*) = 1, min(label), count(*) || ' other categories') as category,
    sum(waste) as waste
from ranked
group by place
order by place
