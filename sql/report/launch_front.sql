-- One row per product of the launch list, with the columns of shop_front.
select
    launch_offers.sku,
    sku_plan.name,
    sku_plan.category,
    sku_plan.variant_id,
    sku_plan.price,
    sku_plan.price_varies,
    sum(launch_offers.gain order by launch_offers.segment) as gain_open_to_all,
    sum(launch_offers.discount_cost order by launch_offers.segment) as discount_cost_open_to_all,
    max(launch_offers.discount) as discount,
    list_sort(list(distinct launch_offers.cadence_weeks)) as cadences
from launch_offers
inner join sku_plan on launch_offers.sku = sku_plan.sku
group by all
order by gain_open_to_all desc, launch_offers.sku asc
