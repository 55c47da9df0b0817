-- One row per offer that differs from the last run's.
with compared as (
    select
        coalesce(now.sku, previous.sku) as sku,
        coalesce(now.segment, previous.segment) as segment,
        coalesce(now.name, previous.name) as name,
        previous.discount as previous_discount,
        now.discount,
        previous.cadence_weeks as previous_cadence_weeks,
        now.cadence_weeks,
        previous.gain as previous_gain,
        now.gain,
        case
            when previous.sku is null then 'new'
            when now.sku is null then 'withdrawn'
            when
                abs(now.discount - previous.discount) > 1e-6
                or now.cadence_weeks != previous.cadence_weeks
                then 'changed'
        end as change
    from subscription_offers as now
    full join
        previous_offers as previous
        on now.sku = previous.sku and now.segment = previous.segment
)

select
    compared.sku,
    compared.name,
    compared.segment,
    compared.change,
    compared.previous_discount,
    compared.discount,
    compared.previous_cadence_weeks,
    compared.cadence_weeks,
    compared.previous_gain,
    compared.gain,
    case
        when compared.change != 'withdrawn' then null
        when skus.sku is null then 'no longer sold'
        when skus.status != 'planned' then skus.status
        else coalesce(segments.decision, 'no customers left in the segment')
    end as reason
from compared
left join skus on compared.sku = skus.sku
left join segments on compared.sku = segments.sku and compared.segment = segments.segment
where compared.change is not null
order by compared.sku, compared.segment
