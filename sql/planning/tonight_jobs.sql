-- Every part's job as tonight leaves it.
-- Reads: earlier_events, jobs, last_jobs, placed.
create table tonight_jobs as
select
    job_id, jobs.asset_id, jobs.component, jobs.asset_class, jobs.site, jobs.action, jobs.start_at, jobs.number, jobs.turn,
    jobs.due_date, jobs.due_age, jobs.due_now, jobs.first_seen, placed.scheduled_date::date as scheduled_date, placed.status,
    -- A calendar keeps the highest revision that it has seen, so a job that comes back goes on from where it left.
    coalesce(
        last_jobs.revision + (placed.scheduled_date::date is distinct from last_jobs.scheduled_date)::integer,
        earlier_events.revision + (placed.scheduled_date is not null)::integer,
        0
    ) as revision,
    getvariable('as_of')::date as as_of, life_id
from jobs
left join placed using (job_id)
left join last_jobs using (job_id)
left join earlier_events using (job_id);
