-- One row a job that had a day and has none now. Three years on, nobody's calendar is in the way of its return.
-- Reads: earlier_events, last_jobs, tonight_changes, tonight_jobs.
create table past_events as
with without_day as (
    select
        job_id, old.asset_id, old.component, old.site, old.action, old.scheduled_date as day,
        if(change = 'closed', detail, 'It has no day within the horizon now.') as detail,
        old.revision + 1 as revision, getvariable('as_of')::date as ended_on
    from last_jobs as old
    left join tonight_changes using (job_id)
    where old.scheduled_date is not null
    union all
    from earlier_events
    where ended_on > getvariable('as_of') - interval 3 years
)

from without_day
anti join (from tonight_jobs where scheduled_date is not null) using (job_id)
qualify row_number() over (partition by job_id order by revision desc, ended_on) = 1
order by job_id;
