-- One row if any customer's identifier may be an e-mail address or a phone number.
select customer_id
from customer_segments
where contains(customer_id, '@') or contains(customer_id, '+')
limit 1  -- noqa: AM09
