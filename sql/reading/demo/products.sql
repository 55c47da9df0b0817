-- One row per product sold in The Complete Journey, with a category by how long it keeps.
select
    product_id::varchar as sku,
    nullif(
        concat_ws(
            ', ',
            -- A type such as LEAN says little without its category.
            if(product_type like '% %', null, nullif(product_category, product_type)),
            product_type,
            nullif(trim(package_size), '')
        ),
        ''
    ) as name,
    case
        when department in ('FUEL', 'MISCELLANEOUS') then 'Fuel and miscellaneous'
        when department in ('PRODUCE', 'FLORAL') then 'Produce'
        when department in ('MEAT', 'SEAFOOD') then 'Meat and fish'
        when department in ('DELI', 'SALAD BAR', 'CHEF SHOPPE', 'RESTAURANT') then 'Deli'
        when department = 'PASTRY' or product_category like 'BAKED %' then 'Bakery'
        when department = 'MEAT-PCKGD' then 'Packaged meat'
        when
            product_category like 'REFR%'
            or product_category in (
                'FLUID MILK PRODUCTS', 'MILK BY-PRODUCTS', 'YOGURT', 'EGGS', 'CHEESE'
            )
            then 'Dairy and chilled'
        else 'Long-life'
    end as category
from read_parquet($products)
where
    product_id in (
        select sold.product_id from read_parquet($transactions) as sold
        where
            sold.quantity > 0
            and sold.transaction_timestamp::date between '2017-01-02' and '2017-12-31'
    )
order by product_id
