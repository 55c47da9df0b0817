-- One row per order line, with those of forgotten customers as a guest's.
select
    line.* replace (  -- noqa: AM04
        if(forgotten_ids.customer_id is null, line.customer_id, null) as customer_id,
        if(forgotten_ids.customer_id is null, line.customer_key, null) as customer_key
    )
from lines_as_read as line
left join forgotten_ids on line.customer_key = as_key(forgotten_ids.customer_id, line.customer_key)
