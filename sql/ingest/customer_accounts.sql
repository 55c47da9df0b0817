-- One row per account in tonight's orders and identifier that it has had, tonight or on record.
-- An address that has passed from one customer to another is only its present holder's.
with latest as (
    select distinct
        account_id,
        customer_id
    from accounts_as_read
),

addresses as (
    select
        account_id,
        address
    from accounts_as_read
    union distinct
    select
        account_id,
        address
    from known_accounts
),

firsts as (
    select
        account_id,
        min(first_id) as first_id
    from known_accounts
    group by account_id
)

select
    latest.account_id,
    addresses.address,
    latest.customer_id,
    coalesce(firsts.first_id, latest.customer_id) as first_id
from latest
inner join addresses on latest.account_id = addresses.account_id
left join firsts on latest.account_id = firsts.account_id
qualify
    addresses.address = latest.customer_id
    or count(distinct latest.customer_id) over (partition by addresses.address) = 1
order by latest.account_id, addresses.address
