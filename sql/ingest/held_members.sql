-- Run on the last result. One row per customer of a small segment that had an offer. They keep
-- their segment while their habit stays near it, or the offer would come and go with single
-- purchases.
select
    customer_segments.sku,
    customer_segments.customer_id,
    customer_segments.segment
from customer_segments
inner join subscription_offers as offers
    on customer_segments.sku = offers.sku and customer_segments.segment = offers.segment
where offers.customers < 10
