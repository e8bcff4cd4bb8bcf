-- One row a part with an open breakdown order, and its advice. A failure outranks a repair.
-- Reads: advice, lives, placed_orders.
select
    advice.*, event, now_date, getvariable('as_of')::date as as_of,
    concat('It has failed, and awaits repair', ' under order ' || record_id, '.') as news
from placed_orders
join advice using (life_id)
join lives using (life_id)
where failed_on is not null
qualify row_number() over (partition by life_id order by event, failed_on, order_key) = 1
order by life_id
