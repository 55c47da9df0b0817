-- One row per planned SKU and week with sales: the demand that no subscription of today covers.
-- Guests' lines may be split in any way, so their number comes from their units, at the size of
-- known customers' purchases. Only where those are too few does each line count as a buyer.
with sizes as (
    select
        sku,
        median((own_units - guest_units) / nullif(own_buyers, 0)) as size,
        median(guest_units) as usual_guest_units,
        avg(own_buyers) as usual_buyers
    from weekly_sales
    where
        sku in (
            select with_guests.sku from weekly_sales as with_guests
            where with_guests.guest_lines > 0
        )
    group by sku
    having sum(own_buyers) >= 20
),

weeks as (
    select
        weekly_sales.*,
        -- Far more units than the week's known buyers suggest are a bulk order, not a crowd.
        3 + 3 * sizes.usual_guest_units / sizes.size
        * greatest(weekly_sales.own_buyers / sizes.usual_buyers, 1) as most_guests,
        coalesce(
            least(weekly_sales.guest_units / sizes.size, most_guests), weekly_sales.guest_lines
        ) as guests
    from weekly_sales
    left join sizes on weekly_sales.sku = sizes.sku
)

select
    skus.sku_id,
    weeks.age,
    weeks.days_sold,
    coalesce(weeks.price, 0) as price,
    coalesce(weeks.marked_down, 0) as marked_down,
    greatest(weeks.own_buyers + weeks.guests + coalesce(corrections.buyers, 0), 0) as buyers,
    -- A subscriber is taken out at their average purchase, which may be more than the week sold.
    -- Each buyer who is left still bought a unit, or the week's average purchase if that is less.
    greatest(
        weeks.own_units + coalesce(corrections.units, 0),
        (weeks.own_buyers + weeks.guests + corrections.buyers)
        * least(weeks.own_units / nullif(weeks.own_buyers + weeks.guests, 0), 1),
        0
    ) as units
from weeks
inner join skus on weeks.sku = skus.sku
left join subscriber_corrections as corrections
    on weeks.sku = corrections.sku and weeks.age = corrections.age
where skus.status = 'planned'
