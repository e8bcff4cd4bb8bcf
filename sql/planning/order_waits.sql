-- One row an open order and a part that waits for it: the day on which that is due, and the day that the order gives it.
-- Reads: advice, covers, jobs, orders, outlooks, placed.
with waiting as (
    select order_key, life_id, job_id from covers join jobs using (job_id)
    union all
    select order_key, life_id, null from orders anti join covers using (order_key) where life_id is not null and not is_outdated
)

select
    order_key, outlooks.*, greatest(coalesce(planned_date, scheduled_date::date), getvariable('as_of')) as day,
    -- Other work than the advised one is never too late for it, but for a replacement.
    if(job_id is not null or orders.action = 'replace' and advice.action <> 'review', due_date, null) as due_date,
    coalesce(planned_date, scheduled_date::date) is null as is_undated
from waiting
join orders using (order_key)
join outlooks on outlooks.life_id = waiting.life_id
join advice on advice.life_id = waiting.life_id
left join placed using (job_id)
where state = 'open'
order by order_key, waiting.life_id
