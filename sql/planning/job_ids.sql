-- One row a part with something to do. A job is the same for as long as its life, action and turn are.
-- Reads: advice, last_jobs, lives.
create table job_ids as
with stated as (
    select
        life_id, asset_id, nullif(component, '') as component, asset_class, site, action, start_at, number, started_on,
        turn_of(action, inspected_at, cycle) as turn,
        'W' || upper(left(md5(concat_ws(chr(0), asset_id, component, printf('%.9g', start_at), action, turn)), 11)) as new_id
    from advice
    join lives using (life_id)
    where action <> 'run_to_failure'
)

select
    stated.* exclude (new_id, started_on), coalesce(job_id, new_id) as job_id,
    least(was.first_seen, getvariable('as_of')) as first_seen,
    was.scheduled_date as was_scheduled
from stated
left join last_jobs as was on stated.asset_id = was.asset_id and stated.component is not distinct from was.component
    and stated.action = was.action and same_turn(stated.turn, was.turn)
    and not (renewed(stated.start_at, stated.number, was.start_at, was.number) and coalesce(started_on >= was.first_seen - late_days(), true))
    -- The order that renewed it has been reopened.
    and not renewed(was.start_at, was.number, stated.start_at, stated.number);

-- One row a part in service: what is needed to tell its chance of failing by any day.
create view outlooks as
select
    life_id, getvariable('as_of')::date as as_of, advice.age, age_today, log_life, coalesce(has_failed, false) as has_failed,
    now_date, usage_rate, dating_rate, use_profile::double[] as use_profile, standby
from advice
join lives using (life_id);
