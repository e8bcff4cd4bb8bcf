-- Work that is due, late or left out, by what a week's delay would cost.
-- Reads: recommendations, wearline.internal.jobs, work_schedule.
select said.asset_id, said.component, said.asset_class, said.site, said.action, cost_of_delay, added_risk, status, scheduled_date, rul_p05, unit, note
from recommendations as said
left join work_schedule as job on said.asset_id = job.asset_id and said.component is not distinct from job.component
anti join (from wearline.internal.jobs where held is not null) using (life_id)
where due_now or days_late > 0 or status = 'unscheduled' or at_risk
order by at_risk is not true, status = 'unscheduled' desc nulls last, cost_of_delay desc nulls last, said.asset_id, said.component
