-- One row per customer: the weeks in which they ordered any of this shard's SKUs.
select
    customer_key::varchar as customer_id,
    bit_or(bought | delivered) as visited
from purchases
where block = 0
group by customer_key
