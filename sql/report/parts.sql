-- Reads: listed, work_schedule.
select
    life_id, listed.asset_id, listed.component, listed.asset_class, listed.site, listed.action, listed.due_date, due_now, listed.reason,
    age, due_age, unit, k_c, rul_p05, rul_p50, rul_p95, risk_before_due, cost_of_delay, policy, indicator,
    corrective_cost, replace_cost_rate, postpone_cost_rate, scheduled_date, note
from listed
left join work_schedule as job on listed.asset_id = job.asset_id and listed.component is not distinct from job.component
order by place
