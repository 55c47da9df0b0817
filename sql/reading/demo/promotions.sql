-- One row per product, week and kind of promotion in The Complete Journey, which lists them by
-- store. A kind counts where its stores had over 30% of the first quarter's trade.
with stores as (
    select
        store_id,
        count(*) / sum(count(*)) over () as trade
    from read_parquet($transactions)
    where week <= 14
    group by store_id
),

-- The others are far too rare to be planned, and would only slow the demo down.
products as (
    select product_id
    from read_parquet($transactions)
    group by product_id
    having count(*) >= 50
),

weeks as (
    select
        listed.product_id,
        date '2017-01-02' + 7 * (listed.week - 2)::integer as starts_on,
        sum(if(listed.mailer_location != '0', stores.trade, 0)) as flyer,
        sum(if(listed.mailer_location in ('D', 'F', 'H', 'L'), stores.trade, 0)) as front_page,
        sum(if(listed.display_location != '0', stores.trade, 0)) as display
    from read_parquet($promotions) as listed
    inner join products on listed.product_id = products.product_id
    inner join stores on listed.store_id = stores.store_id
    group by listed.product_id, listed.week
),

kinds as (
    select
        product_id,
        starts_on,
        unnest(['flyer', 'front page', 'display']) as kind,
        unnest([flyer, front_page, display]) as trade
    from weeks
)

select
    product_id::varchar as sku,
    starts_on,
    starts_on + 6 as ends_on,
    kind
from kinds
where trade > 0.3
order by product_id, starts_on, kind
