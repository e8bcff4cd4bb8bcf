-- What the orders, the answers and the stock leave for a planner to see to.
-- Reads: changes, open_orders, purchases, responses.
select
    (select count(*) from changes where change = 'failed') as failed,
    (select count(*) from open_orders) as orders,
    (select count(*) from open_orders where not in_time) as late_orders,
    (select count(*) from responses where status = 'standing') as answers,
    (select count(*) from responses where status = 'unmatched' and date >= getvariable('as_of') - 30) as unmatched,
    (select coalesce(sum(quantity), 0) from purchases where order_by <= getvariable('as_of')) as to_buy;
