-- For a file of format 3: one row per offer of its launch list to a customer, their $most best.
select
    customer_segments.customer_id,
    offers.sku,
    offers.segment,
    offers.discount,
    offers.cadence_weeks,
    row_number() over (
        partition by customer_segments.customer_id
        order by offers.gain / greatest(offers.customers_shown, 1) desc, offers.sku asc
    ) as rank
from customer_segments
inner join launch_offers as offers
    on customer_segments.sku = offers.sku and customer_segments.segment = offers.segment
anti join not_asked
    on
        customer_segments.sku = not_asked.sku
        and customer_segments.customer_id = not_asked.customer_id
qualify rank <= $most
order by customer_segments.customer_id, rank
