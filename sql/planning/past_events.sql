-- One row a job or walk that had a day and has none now. Three years on, nobody's calendar is in the way of its return.
-- Reads: earlier_events, last_jobs, tonight_changes, tonight_jobs.
create table past_events as
with last_events as (
    select
        coalesce(old.route_job_id, old.job_id) as event_id,
        min(if(old.route_job_id is null, old.asset_id, 'route ' || old.route)) as asset_id,
        min(if(old.route_job_id is null, old.component, null)) as component, min(old.site) as site, min(old.action) as action,
        min(old.scheduled_date) as day,
        -- Of a walk's reasons, "Done" comes first.
        min(case
            when change in ('closed', 'failed') then detail
            when new.scheduled_date is not null then 'It is now part of another job.'
            else 'It has no day within the horizon now.'
        end) as detail,
        max(coalesce(old.route_revision, old.revision)) + 1 as revision, getvariable('as_of')::date as ended_on
    from last_jobs as old
    left join tonight_changes using (job_id)
    left join tonight_jobs as new using (job_id)
    where old.scheduled_date is not null
    group by event_id
),

without_day as (
    select * rename (event_id as job_id) from last_events
    union all
    from earlier_events
    where ended_on > getvariable('as_of') - interval 3 years
)

from without_day
anti join (select coalesce(route_job_id, job_id) as job_id from tonight_jobs where scheduled_date is not null) using (job_id)
qualify row_number() over (partition by job_id order by revision desc, ended_on) = 1
order by job_id;
