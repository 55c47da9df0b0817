-- One row per account and identifier on its lines, with the account's latest identifier. An account
-- with very many stands for guests, and is left out.
with spellings as (
    select
        account_id,
        customer_id,
        -- The account itself stands in on lines without an address.
        row(contains(customer_id, '@'), max(day), customer_id) as recency
    from account_lines
    where account_id is not null and customer_id is not null and day < $as_of
    group by account_id, customer_id
)

select
    account_id,
    customer_id as address,
    arg_max(customer_id, recency) over (partition by account_id) as customer_id
from spellings
qualify count(*) over (partition by account_id) <= $most_addresses
