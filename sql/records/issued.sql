-- One row a recommendation that differs from the one last issued for its part. Staying overdue is no change.
-- Reads: advice, history, jobs, lives.
create table issued as
with tonight as (
    select
        getvariable('run_id')::integer as run_id, getvariable('as_of')::date as as_of,
        asset_id, nullif(component, '') as component, asset_class, number::integer as life_number, action, due_date::date as due_date,
        due_now, advice.age, due_age, k_c, rul_p05, rul_p50, rul_p95, risk_before_due, policy, reason,
        job_id, lives.start_at, turn, has_failed
    from advice
    join lives using (life_id)
    left join (select life_id, job_id, turn from jobs) using (life_id)
),

last_issued as (
    select asset_id, component, arg_max((life_number, action, policy, due_now, due_date, due_age, age, job_id, has_failed), run_id) as was
    from history
    group by asset_id, component
)

select tonight.*
from tonight
left join last_issued on tonight.asset_id = last_issued.asset_id and tonight.component is not distinct from last_issued.component
where (life_number, action, policy, due_now) is distinct from (was[1], was[2], was[3], was[4])
    or job_id <> was[8] or (has_failed is true) <> (was[9] is true)
    or not due_now and (
        due_date is distinct from was[5]
        or due_date is null and not coalesce(abs(due_age - was[6]) <= 0.01 * (due_age - age), due_age is null and was[6] is null)
    );
