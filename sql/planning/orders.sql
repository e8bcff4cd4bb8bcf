-- One row an order that is followed, with the part in service that it is for.
-- Reads: class_terms, known_jobs, last_jobs, last_orders, last_work, lives, order_rows.
create table placed_orders as
with first_issues as (
    select job_id, asset_id, component, action, arg_min(start_at, issued_on) as start_at, min(issued_on) as issued_on
    from known_jobs
    where asset_id in (select asset_id from order_rows)
    group by job_id, asset_id, component, action
),

jobs as (
    select issue.*, life_then(issue.asset_id, issue.component, issue.start_at, issue.issued_on) as life_id
    from first_issues as issue
),

-- An order that names no job of ours stays with the one that it first covered.
named as (
    select
        order_rows.* exclude (job_id), coalesce(was.first_seen, getvariable('as_of')) as first_seen,
        if(order_rows.state = 'open', null, coalesce(was.ended_on, getvariable('as_of'))) as ended_on,
        coalesce(stated.job_id, was.named_job, upper(order_rows.job_id)) as named_job
    from order_rows
    left join last_orders as was using (order_key)
    left join jobs as stated on stated.job_id = upper(order_rows.job_id) and stated.asset_id = order_rows.asset_id
    where order_rows.state = 'open' or was.order_key is not null
),

parts as (
    select life_id, group_id, asset_id, component, site, started_on::date as started_on, count(*) over (partition by asset_id) as places
    from lives
    where ended_by is null and asset_id in (select asset_id from order_rows)
),

placed as (
    select
        named.* exclude (component, planned_date), parts.life_id, parts.site, group_id, started_on,
        jobs.life_id as raised_for, nullif(coalesce(parts.component, named.component), '') as component,
        coalesce(jobs.action, case
            when event in ('replacement', 'failure', 'install') then 'replace'
            when event in ('service', 'repair') then 'service'
            when event in ('inspection', 'meter') then 'inspect'
        end) as action,
        event in ('failure', 'repair') as is_breakdown,
        -- Its one date is the day for the work if that lay ahead, and otherwise the day on which it was raised.
        coalesce(planned_date, if(dated >= first_seen + is_breakdown::integer, dated, null)) as planned_date,
        least(dated, first_seen) as raised_on
    from named
    left join jobs on jobs.job_id = named_job and jobs.asset_id = named.asset_id
    left join parts on parts.asset_id = named.asset_id
        and (lower(parts.component) = lower(coalesce(named.component, jobs.component, '')) or named.component is null and places = 1)
)

select
    order_key, record_id, asset_id, placed.component, site, life_id, event, action, state, first_seen, ended_on, planned_date,
    coalesce(raised_for <> life_id, false)
        or coalesce(raised_on < started_on and (is_breakdown or not coalesce(planned_date >= getvariable('as_of'), false)), false)
        or coalesce(if(planned_date is null or is_breakdown, raised_on < done_on, planned_date <= done_on), false) as is_outdated,
    if(is_breakdown and state = 'open' and not is_outdated, raised_on, null) as failed_on,
    coalesce(
        named_job,
        (select arg_min(route_job_id, (scheduled_date, route_job_id)) from last_jobs where route = placed.asset_id and placed.action = 'inspect' and order_id is null)
    ) as named_job,
    case action when 'replace' then replace_hours when 'inspect' then inspect_hours else service_hours end as hours,
    file, line
from placed
left join class_terms using (group_id)
left join last_work using (life_id, action)
order by order_key;
