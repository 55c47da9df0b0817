-- Run on the last result. One row per offer that was listed for a customer on the day before
-- $as_of. A day has one list, so a rerun replaces that of its day.
select
    customer_id,
    sku,
    discount,
    cadence_weeks,
    listed_from
from customer_offer_history
where listed_from < $as_of and coalesce(listed_until >= $as_of, true)
