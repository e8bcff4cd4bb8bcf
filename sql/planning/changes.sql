-- One row a part that has failed, or a job that a planner would see differently than after the last run.
-- Reads: advice, failures, jobs, last_jobs, lives, tonight_jobs.
create table tonight_changes as
with failed as (
    select
        'failed' as change, coalesce(old.job_id, new.job_id) as job_id, failures.asset_id, failures.component,
        failures.asset_class, failures.site, old.action, new.scheduled_date, old.scheduled_date as previous_date,
        new.due_date, old.due_date as previous_due_date, failures.detail, coalesce(new.revision, old.revision + 1) as revision
    from failures
    left join last_jobs as old on old.asset_id = failures.asset_id and old.component is not distinct from failures.component
    left join tonight_jobs as new on new.job_id = old.job_id
    where is_news
),

escalated as (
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
            when new.held is not null then if(is_listed(old), 'closed', null)
            when job_id in (select job_id from escalated) then 'more_urgent'
            -- A job that has lost its order is to be raised anew.
            when not is_listed(old) or old.order_id is not null and new.order_id is null then 'new'
            when new.at_risk and not old.at_risk then 'more_urgent'
            -- A drift of a few days is no news, until such drifts add up.
            when new.due_date < coalesce(old.told_due, old.due_date) - getvariable('drift_days')
                or new.due_now and not old.due_now and not coalesce(old.due_date <= new.as_of + getvariable('drift_days'), false)
                or new.past_limit and not old.past_limit then 'more_urgent'
            when new.scheduled_date is distinct from old.scheduled_date then 'moved'
        end as change
    from tonight_jobs as new
    left join last_jobs as old using (job_id)
    where is_listed(new) or old.status is not null or new.held is not null or job_id in (select job_id from escalated)
),

closed as (
    select
        old.* exclude (scheduled_date, due_date), old.scheduled_date as previous_date, old.due_date as previous_due_date,
        case
            when lives.life_id is null then 'Closed: the part is out of service.'
            when renewed(lives.start_at, lives.number, old.start_at, old.number) then 'Done: the logs show a renewal.'
            when renewed(old.start_at, old.number, lives.start_at, lives.number) then 'Withdrawn: the last renewal is no longer in the logs.'
            when same_turn(turn_of(old.action, inspected_at, cycle), old.turn)
                then 'Withdrawn: the advice is now to ' || replace(advice.action, '_', ' ') || '.'
            when old.action = 'inspect' then 'Done: the logs show a reading.'
            else 'Done: the logs show a service or repair.'
        end as detail
    from last_jobs as old
    anti join tonight_jobs using (job_id)
    left join (from lives where ended_by is null) as lives
        on old.asset_id = lives.asset_id and coalesce(old.component, '') = lives.component
    left join advice using (life_id)
    where is_listed(old)
),

of_jobs as (
    select
        change, job_id, asset_id, component, asset_class, site, standing.action, scheduled_date, previous_date,
        standing.due_date, previous_due_date, coalesce(held, concat_ws(' ', reason, remark)) as detail, revision
    from standing
    join advice using (life_id)
    join (select job_id, remark from jobs) using (job_id)
    where change is not null
    union all
    select 'closed', job_id, asset_id, component, asset_class, site, action, null, previous_date, null, previous_due_date, detail, revision + 1
    from closed
)

from failed
union all
from of_jobs anti join failed using (job_id);

-- Whether anything differs at all. If not, the run is a repeat, and the last list of changes stands.
select exists (from tonight_changes) or (select max(as_of) from last_jobs) is distinct from getvariable('as_of');
