-- One row a job that has, or has had, an order: by its id, by its route's, or else by its place and kind of work.
-- Of several, an open one comes first, then one that names the job, and then the soonest.
-- Reads: job_ids, last_jobs, placed_orders.
create table covers as
with candidates as (
    select job_id, order_key, 1 as rank from job_ids join placed_orders on named_job = job_id and placed_orders.asset_id = job_ids.asset_id
    union all
    select job_id, order_key, 2
    from job_ids
    join (select job_id, unnest([route_job_id, ordered_walk]) as walk from last_jobs) using (job_id)
    join placed_orders on named_job = walk
    union all
    select job_id, order_key, 3 from job_ids join placed_orders using (life_id, action) where state = 'open' and not is_outdated
)

select job_id, order_key, rank = 2 as by_route
from candidates
join placed_orders using (order_key)
qualify row_number() over (
    partition by job_id order by state <> 'open', ended_on desc, failed_on is null, rank, planned_date, record_id, order_key
) = 1
order by job_id;

-- From now on an order is known to be for the job that it covers.
create table orders as
select placed_orders.* replace (coalesce(job_id, named_job) as named_job)
from placed_orders
left join (select order_key, min(job_id) as job_id from covers where not by_route group by order_key) using (order_key)
order by order_key;
