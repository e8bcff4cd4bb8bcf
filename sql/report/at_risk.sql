-- Work that is due, late or left out, by what a week's delay would cost.
-- Reads: recommendations, work_schedule.
select said.asset_id, said.component, said.asset_class, said.site, said.action, cost_of_delay, added_risk, status, scheduled_date, rul_p05, unit, note
from recommendations as said
left join work_schedule as job on said.asset_id = job.asset_id and said.component is not distinct from job.component
where due_now or days_late > 0 or status = 'unscheduled'
order by status = 'unscheduled' desc nulls last, cost_of_delay desc nulls last, said.asset_id, said.component
