-- One row per SKU with offers in the plan with one discount per SKU, the highest gain first.
with plans as (
    select
        sku,
        max(discount) as discount,
        list(distinct cadence_weeks order by cadence_weeks) as cadences
    from single_discount_offers
    group by sku
)

select
    plans.sku,
    sku_plan.name,
    sku_plan.category,
    sku_plan.variant_id,
    sku_plan.price,
    sku_plan.price_varies,
    sku_plan.gain_open_to_all,
    sku_plan.discount_cost_open_to_all,
    plans.discount,
    plans.cadences
from plans
inner join sku_plan on plans.sku = sku_plan.sku
order by sku_plan.gain_open_to_all desc, plans.sku asc
