-- One row a job that a planner would see differently than after the last run.
-- Reads: advice, last_jobs, lives, tonight_jobs.
create table tonight_changes as
with escalated as (
    select tonight_jobs.job_id
    from tonight_jobs
    join last_jobs as was on tonight_jobs.asset_id = was.asset_id and tonight_jobs.component is not distinct from was.component
    where not renewed(tonight_jobs.start_at, tonight_jobs.number, was.start_at, was.number)
        and tonight_jobs.action = 'replace' and was.action in ('inspect', 'service')
),

standing as (
    select
        new.*, old.scheduled_date as previous_date, old.due_date as previous_due_date,
        case
            when job_id in (select job_id from escalated) then 'more_urgent'
            when not coalesce(old.status is not null or old.due_now or old.action = 'review', false) then 'new'
            when new.due_date < old.due_date - 2 or new.due_date < old.scheduled_date and new.due_date < old.due_date
                or new.due_now and not old.due_now and not coalesce(old.due_date <= new.as_of, false) then 'more_urgent'
            when new.scheduled_date is distinct from old.scheduled_date then 'moved'
        end as change
    from tonight_jobs as new
    left join last_jobs as old using (job_id)
    where new.status is not null or new.due_now or new.action = 'review' or old.status is not null
        or job_id in (select job_id from escalated)
),

closed as (
    select
        old.* exclude (scheduled_date, due_date), old.scheduled_date as previous_date, old.due_date as previous_due_date,
        case
            when lives.life_id is null then 'Closed: the part is out of service.'
            when renewed(lives.start_at, lives.number, old.start_at, old.number) then 'Done: the logs show a renewal.'
            when old.action = 'inspect' and printf('%.9g', coalesce(inspected_at, 0)) <> old.turn then 'Done: the logs show a reading.'
            when old.action = 'service' and not same_turn(cycle::text, old.turn) then 'Done: the logs show a service or repair.'
            else 'Withdrawn: the advice is now to ' || replace(advice.action, '_', ' ') || '.'
        end as detail
    from last_jobs as old
    anti join tonight_jobs using (job_id)
    left join (from lives where ended_by is null) as lives
        on old.asset_id = lives.asset_id and coalesce(old.component, '') = lives.component
    left join advice using (life_id)
    where old.status is not null or old.due_now or old.action = 'review'
)

select
    change, job_id, asset_id, component, asset_class, site, standing.action, scheduled_date, previous_date,
    standing.due_date, previous_due_date, reason as detail, revision
from standing
join advice using (life_id)
where change is not null
union all
select 'closed', job_id, asset_id, component, asset_class, site, action, null, previous_date, null, previous_due_date, detail, revision + 1
from closed;

-- Whether anything differs at all. If not, the run is a repeat, and the last list of changes stands.
select exists (from tonight_changes) or (select max(as_of) from last_jobs) is distinct from getvariable('as_of');
