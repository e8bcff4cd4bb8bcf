-- One row a part with something to do. A job is the same for as long as its life, action and turn are.
-- Reads: advice, class_terms, last_jobs, lives, pins.
create table jobs as
with stated as (
    select
        life_id, asset_id, nullif(component, '') as component, asset_class, site, action, start_at, number,
        due_date::date as due_date, due_age, due_now,
        -- A new reading ends an inspection, and a new cycle a service.
        case action
            when 'inspect' then printf('%.9g', coalesce(inspected_at, 0))
            when 'service' then cycle::text
            else ''
        end as turn,
        'W' || upper(left(md5(concat_ws(chr(0), asset_id, component, printf('%.9g', start_at), action, turn)), 11)) as new_id
    from advice
    join lives using (life_id)
    where action <> 'run_to_failure'
)

select
    stated.* exclude (new_id), coalesce(job_id, new_id) as job_id,
    least(last_jobs.first_seen, getvariable('as_of')) as first_seen,
    last_jobs.scheduled_date as was_scheduled
from stated
left join last_jobs on stated.asset_id = last_jobs.asset_id and stated.component is not distinct from last_jobs.component
    and stated.action = last_jobs.action and same_turn(stated.turn, last_jobs.turn)
    and not renewed(stated.start_at, stated.number, last_jobs.start_at, last_jobs.number);

-- One row a job for the crew within the horizon, with what moving it costs.
create view open_jobs as
select
    job_id, coalesce(jobs.site, '') as site, jobs.action, jobs.due_date, was_scheduled, pin,
    coalesce('system ' || system_id, 'asset ' || jobs.asset_id) as stop,
    -- The part is taken to be ordered on the day that its replacement is first advised.
    -- Where the pace changes, pipelines/plan/schedule.py works the day out again.
    first_seen + if(jobs.action = 'replace', coalesce(ceil(lead_time / nullif(usage_rate, 0) - 1e-9), 0).least(36500)::integer, 0) as ready_on,
    case jobs.action when 'replace' then replace_hours when 'inspect' then inspect_hours else service_hours end as hours,
    needs_shutdown and jobs.action <> 'inspect' as needs_shutdown,
    setup_cost,
    coalesce(preventive_cost, 1) as preventive_cost,
    greatest(coalesce(coalesce(advice.failure_cost, corrective_cost) - preventive_cost, 4), 0) as failure_cost,
    coalesce(
        if(jobs.action = 'replace', cost_rate, null),
        if(jobs.action = 'inspect', inspection_cost, preventive_cost) / nullif(coalesce(interval, jobs.due_age), 0),
        0
    ) as early_rate,
    advice.age, age_today, log_life, group_id, first_seen as ordered_on,
    now_date, usage_rate, dating_rate, use_profile, standby
from jobs
join advice using (life_id)
join lives using (life_id)
join class_terms using (group_id)
left join pins using (job_id)
where jobs.action <> 'review' and jobs.due_date is not null
    and (jobs.due_date <= getvariable('horizon') or pin >= getvariable('as_of'))
order by job_id;

-- One row a part in service whose use can be put on a calendar.
create view dated_parts as
select
    group_id, life_key, advice.age, age_today, due_age, action, renewal_age, share_left, log_life,
    failure_cost, life_factor, repair_rate, repair_certainty,
    now_date, usage_rate, expected_rate, use_profile, standby
from advice
join lives using (life_id)
where now_date is not null
order by life_id;
