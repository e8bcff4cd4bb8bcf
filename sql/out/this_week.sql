-- What is at risk from waiting, the crew's work for the seven days from the as-of date, and what is due now but has no day.
-- Reads: crew_jobs, open_orders, recommendations, wearline.internal.jobs.
select scheduled_date, site, asset_id, component, action, hours, due_date, status, reason, note, job_id
from (
    from crew_jobs
    where at_risk or coalesce(scheduled_date, if(status = 'deferred', null, due_date)) < getvariable('as_of') + 7
    union all by name
    select
        site, asset_id, component, action, due_date, if(order_id is null, null, 'ordered') as status, reason, remark as note, job_id,
        risk_before_spare > 0.5 as at_risk
    from recommendations
    join wearline.internal.jobs using (life_id)
    where due_now and (due_date is null or action = 'review') and held is null
    union all by name
    select
        planned_date as scheduled_date, site, asset_id, component, event as action, hours, 'ordered' as status,
        concat_ws(' ', 'Order', record_id) || '.' as reason, note
    from open_orders
    where job_id is null and (has_failed or planned_date between getvariable('as_of') and getvariable('as_of') + 6)
)
order by at_risk is not true, if(at_risk, due_date, scheduled_date) nulls last, site, stop_id, asset_id, component, job_id, reason
