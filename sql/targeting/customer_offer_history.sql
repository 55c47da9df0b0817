-- One row per offer that is listed for a customer tonight, or was until tonight.
select
    coalesce(tonight.customer_id, earlier.customer_id) as customer_id,
    coalesce(tonight.sku, earlier.sku) as sku,
    coalesce(tonight.discount, earlier.discount) as discount,
    coalesce(tonight.cadence_weeks, earlier.cadence_weeks) as cadence_weeks,
    coalesce(earlier.listed_from, getvariable('as_of')) as listed_from,
    if(tonight.sku is null, getvariable('as_of'), null) as listed_until
from mailed_offers as tonight
full join listed_before as earlier
    on
        tonight.customer_id = earlier.customer_id
        and tonight.sku = earlier.sku
        and tonight.discount = earlier.discount
        and tonight.cadence_weeks = earlier.cadence_weeks
