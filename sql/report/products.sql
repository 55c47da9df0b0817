-- One row per SKU sold, the planned ones and then the best sellers first. `no_offer` says why the
-- tailored plan has none: what bars the product, or else the decision for its largest segment.
with unoffered as (
    select
        sku,
        first(decision order by customers * buy_probability desc, segment asc) as decision
    from segments
    group by sku
    having not bool_or(decision = 'offered')
),

offered as (
    select distinct sku from subscription_offers
)

select
    sku_plan.sku,
    left(sku_plan.name, 100) as name,
    sku_plan.status,
    unlisted.reason as unlisted,
    case
        when sku_plan.status = 'planned' and offered.sku is null
            then coalesce(sku_plan.no_offer_reason, unoffered.decision, 'no buyers to ask')
    end as no_offer
from sku_plan
left join offered on sku_plan.sku = offered.sku
left join unoffered on sku_plan.sku = unoffered.sku
left join unlisted_products as unlisted on sku_plan.sku = unlisted.sku
order by sku_plan.status != 'planned', sku_plan.weekly_buyers desc, sku_plan.sku asc
