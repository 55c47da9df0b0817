-- One row per tested SKU, segment and plain share of weeks at the origin: what those past buyers
-- went on to buy in the open held-out weeks in which they did not subscribe.
with pairs as (
    select
        purchase_weeks.sku,
        purchase_weeks.customer_id,
        $open_weeks & ~coalesce(any_value(subscribers.subscribed), 0) as possible,
        count(*) filter (
            where purchase_weeks.age >= $weeks and purchase_weeks.age < $weeks + $trained_weeks
        ) / $trained_weeks as share,
        bit_or(if(purchase_weeks.age < $weeks, 1::bigint << least(purchase_weeks.age, 60), 0))
            as bought
    from purchase_weeks
    left join subscribers
        on
            purchase_weeks.sku = subscribers.sku
            and purchase_weeks.customer_id = subscribers.customer_id
    group by purchase_weeks.sku, purchase_weeks.customer_id
)

select
    pairs.sku,
    members.segment,
    pairs.share,
    sum(bit_count(pairs.possible))::double as chances,
    sum(bit_count(pairs.bought & pairs.possible))::double as actual
from pairs
inner join members on pairs.sku = members.sku and pairs.customer_id = members.customer_id
where members.segment != 'subscribed'
group by pairs.sku, members.segment, pairs.share
