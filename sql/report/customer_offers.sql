-- One row per offer to show a customer, with its product. A pilot's control has none.
select
    customer_offers.customer_id,
    customer_offers.sku,
    customer_offers.segment,
    customer_offers.discount,
    customer_offers.cadence_weeks,
    customer_offers.rank,
    sku_plan.name,
    sku_plan.price,
    sku_plan.price_varies
from customer_offers
inner join sku_plan on customer_offers.sku = sku_plan.sku
order by customer_offers.customer_id, customer_offers.rank
