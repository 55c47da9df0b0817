-- One row per offer of the launch list to a customer who may be asked: their $most best.
select
    customer_segments.customer_id,
    offers.sku,
    offers.segment,
    offers.discount,
    offers.cadence_weeks,
    sku_plan.name,
    sku_plan.price,
    sku_plan.price_varies,
    row_number() over (
        partition by customer_segments.customer_id
        order by offers.gain / greatest(offers.customers_shown, 1) desc, offers.sku asc
    ) as rank
from customer_segments
inner join launch_offers as offers
    on customer_segments.sku = offers.sku and customer_segments.segment = offers.segment
inner join sku_plan on offers.sku = sku_plan.sku
anti join not_asked
    on
        customer_segments.sku = not_asked.sku
        and customer_segments.customer_id = not_asked.customer_id
qualify rank <= $most
order by customer_segments.customer_id, rank
