-- One row per order line, under its customer's current identifier. The forgotten have none.
select
    line.* replace (  -- noqa: AM04
        if(moves.former_id is null, line.customer_id, moves.current_id) as customer_id
    )
from lines_as_read as line
left join moves on line.customer_id = moves.former_id
