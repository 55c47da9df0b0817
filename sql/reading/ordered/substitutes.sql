-- One row per row of a file, with whether the product `asked` for in place of the one `sent` is
-- known from any line, and is listed on a line of the same order.
with sold as (
    select distinct
        sent,
        raw_customer_id,
        raw_ordered_at
    from picks
    where asked is null
)

select
    picks.*,  -- noqa: AM04
    coalesce(picks.asked in (select sold.sent from sold), false) as is_known,
    same_order.sent is not null as is_listed
from picks
left join sold as same_order
    on
        picks.asked = same_order.sent
        and picks.raw_customer_id = same_order.raw_customer_id
        and picks.raw_ordered_at = same_order.raw_ordered_at
