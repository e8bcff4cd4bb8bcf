-- One row a part that has failed, or a job that a planner would see differently than after the last run.
-- Reads: advice, failures, jobs, last_jobs, lives, placed, tonight_jobs.
create table tonight_changes as
with failed as (
    select
        'failed' as change, coalesce(old.job_id, new.job_id) as job_id, failures.asset_id, failures.component,
        failures.asset_class, failures.site, old.action, new.scheduled_date, old.scheduled_date as previous_date,
        new.due_date, old.due_date as previous_due_date, failures.detail, coalesce(new.revision, old.revision + 1) as revision,
        old.action as previous_action, null::text as cause
    from failures
    left join last_jobs as old on old.asset_id = failures.asset_id and old.component is not distinct from failures.component
    left join tonight_jobs as new on new.job_id = old.job_id
    where is_news
),

-- Each job, with the last run's job for the same place. That is the same job, unless work was done or the action has changed.
compared as (
    select
        new.job_id,
        coalesce(new.job_id = was.job_id or not renewed(new.start_at, new.number, was.start_at, was.number) and was.job_id is not null, false) as is_same_part,
        is_same_part and new.action = 'replace' and was.action in ('inspect', 'service') as is_escalated,
        is_same_part and (new.job_id = was.job_id or new.action <> was.action) as follows,
        if(follows, was.action, null) as previous_action,
        if(follows, was.scheduled_date, null) as previous_date,
        if(follows, was.due_date, null) as previous_due_date,
        case
            when was.job_id is null then null
            when not is_same_part then 'The part has been renewed.'
            when new.past_limit and not was.past_limit then 'It has passed its limit.'
            when new.read_at > was.read_at and new.action = 'inspect' and was.action = 'inspect' then 'It has been inspected, and this is the next inspection.'
            when new.read_at > was.read_at then 'A new reading has changed its forecast.'
            when new.in_cycle > was.in_cycle then 'It has been serviced or repaired.'
            when new.spare_is_late and not was.spare_is_late then 'Its spare would now come too late.'
            when was.action = 'inspect' and new.action <> 'inspect' and was.due_date < new.as_of and new.read_at = was.read_at
                then 'Its inspection is overdue, and the logs show no new reading.'
            when new.action = was.action and new.job_id <> was.job_id then 'The last such job is done.'
            -- What stays overdue is dated anew each night.
            when new.action = was.action and (new.due_date is not distinct from was.due_date or new.due_now and was.due_now) then null
            when new.action = was.action and new.due_now and was.due_date <= new.as_of then null
            when new.action = was.action and abs(new.due_age - was.due_age) <= 1e-9 * was.due_age
                then if(new.due_date < was.due_date, 'It is older than was thought, or is used more.', 'It is younger than was thought, or is used less.')
            else 'The latest logs or settings have changed its forecast.'
        end as evidence
    from tonight_jobs as new
    left join last_jobs as was on new.asset_id = was.asset_id and new.component is not distinct from was.component
),

standing as (
    select
        new.*, compared.* exclude (job_id),
        case
            when new.held is not null then if(is_listed(old.held, old.status, old.due_now, old.action), 'closed', null)
            when is_escalated then 'more_urgent'
            -- A job that has lost its order is to be raised anew.
            when not is_listed(old.held, old.status, old.due_now, old.action) or old.order_id is not null and new.order_id is null then 'new'
            when new.at_risk and not old.at_risk then 'more_urgent'
            -- A drift of a few days is no news, until such drifts add up.
            when new.due_date < coalesce(old.told_due, old.due_date) - getvariable('drift_days')
                or new.due_now and not old.due_now and not coalesce(old.due_date <= new.as_of + getvariable('drift_days'), false)
                or new.past_limit and not old.past_limit then 'more_urgent'
            when new.scheduled_date is distinct from old.scheduled_date then 'moved'
        end as change,
        case
            when change = 'closed' then null
            when old.held is not null then 'It is back on the plan.'
            when old.order_id is not null and new.order_id is null then 'It has lost its order.'
            when change = 'moved' and new.status = 'ordered' and new.scheduled_date = planned_date then 'It takes the day of its order.'
            when old.scheduled_date < new.as_of then concat_ws(' ', 'Its day has passed, and the logs do not show the work.', evidence)
            when evidence is not null then evidence
            when change = 'new' then if(getvariable('last_as_of') > new.as_of, 'This is the first plan.', 'It has come within the days that are planned.')
            when new.at_risk and not old.at_risk then 'Waiting now puts it at risk.'
            when change = 'more_urgent' then if(new.due_now, 'It has fallen due.', 'Its due date has crept forward over several runs.')
            when new.status is null then 'It is now beyond the days that are planned.'
        end as cause
    from tonight_jobs as new
    join compared using (job_id)
    join (select job_id, planned_date from jobs) using (job_id)
    left join last_jobs as old using (job_id)
    where is_listed(new.held, new.status, new.due_now, new.action) or old.status is not null or new.held is not null or is_escalated
),

closed as (
    select
        old.* exclude (scheduled_date, due_date), old.scheduled_date as previous_date, old.due_date as previous_due_date,
        case
            when lives.life_id is null then 'Closed: the part is out of service.'
            when renewed(lives.start_at, lives.number, old.start_at, old.number) then if(
                lives.carried_age > 0, 'Closed: the part has made way for the used part ' || lives.serial_number || '.', 'Done: the logs show a renewal.'
            )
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
    where is_listed(old.held, old.status, old.due_now, old.action)
),

of_jobs as (
    select
        change, job_id, asset_id, component, asset_class, site, standing.action, scheduled_date, previous_date,
        standing.due_date, previous_due_date, coalesce(held, concat_ws(' ', reason, remark)) as detail, revision, previous_action,
        -- The note says why a job is not on its due day, so one that has moved and has none has come back to that.
        if(change = 'closed', null, coalesce(nullif(concat_ws(' ', cause, note), ''), 'It can now be done on the day that it is due.')) as cause
    from standing
    left join (select job_id, note from placed) using (job_id)
    join advice using (life_id)
    join (select job_id, remark from jobs) using (job_id)
    where change is not null
    union all
    select
        'closed', job_id, asset_id, component, asset_class, site, action, null, previous_date,
        null, previous_due_date, detail, revision + 1, action, null
    from closed
)

from failed
union all
from of_jobs anti join failed using (job_id);

-- Whether anything differs at all. If not, the run is a repeat, and the last list of changes stands.
select exists (from tonight_changes) or (select max(as_of) from last_jobs) is distinct from getvariable('as_of');
