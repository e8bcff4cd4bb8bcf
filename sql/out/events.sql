-- One row a calendar event. A job that has lost its day is sent as cancelled, unless it was done.
-- Reads: crew_jobs, wearline.internal.past_events.
with scheduled as (
    select
        job_id, scheduled_date as day, action, coalesce('route ' || route, asset_id) as asset_id, component, site,
        concat_ws(chr(10), reason, note, 'Job ' || job_id) as detail, revision, false as done, false as cancelled
    from crew_jobs
    where scheduled_date is not null
    order by day, job_id
    limit getvariable('most_events')
),

past as (
    select job_id, day, action, asset_id, component, site, detail, revision, starts_with(detail, 'Done') as done, not done
    from wearline.internal.past_events
    order by ended_on desc, day, job_id
    limit getvariable('most_events')
)

select
    job_id, day, concat_ws(' ', if(done, 'Done:', null), upper(action[1]) || action[2:], asset_id, component), site,
    detail, revision, if(cancelled, 'CANCELLED', 'CONFIRMED')
from (from scheduled union all from past)
order by day, job_id
