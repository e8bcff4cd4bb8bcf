-- The scheduled work by day, with what is due now but has no day.
-- Reads: recommendations, wearline.internal.jobs, work_schedule.
from (
    select scheduled_date, site, asset_id, component, asset_class, action, hours, due_date, added_risk, status, reason, note, job_id, at_risk
    from work_schedule
    union all
    select null, site, asset_id, component, asset_class, action, null, due_date, null, null, reason, remark, null, null
    from recommendations
    join wearline.internal.jobs using (life_id)
    where due_now and (due_date is null or action = 'review') and held is null
)
order by at_risk is not true, coalesce(scheduled_date, due_date, getvariable('as_of')), job_id is null, site, asset_id, component
