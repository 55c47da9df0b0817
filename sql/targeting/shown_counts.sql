-- One row per SKU, segment and terms on which some of its customers are shown it.
select
    sku,
    segment,
    discount,
    cadence_weeks,
    count(*) as shown
from customer_offers
group by sku, segment, discount, cadence_weeks
order by sku, segment, discount, cadence_weeks
