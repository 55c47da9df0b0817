-- One row per customer: their latest answer on marketing. Cancelled orders count, and so do those
-- from as_of on. Lines have no time, so of two answers on one day the refusal wins.
select
    customer_id,
    coalesce(
        arg_max(accepts_marketing, (day, not accepts_marketing)), if($has_consent, false, null)
    ) as accepts_marketing,
    bool_or(list_contains($amazon::bigint[], source) or is_from_amazon) as is_from_amazon,
    arg_max(lower(trim(customer_email)), (day, customer_email)) filter (
        where contains(customer_email, '@')
    ) as address,
    arg_max(nullif(customer_phone, ''), (day, customer_phone)) as number
from all_rows
where customer_id is not null and day is not null and reason is distinct from $duplicate
group by customer_id
