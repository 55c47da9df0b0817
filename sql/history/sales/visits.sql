-- One row per customer: the weeks in which they ordered any of this shard's SKUs.
select
    customer_key,
    bit_or(bought | delivered) as visited
from purchases
where block = 0
group by customer_key
