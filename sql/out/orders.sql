-- Reads: open_orders.
select
    record_id, site, asset_id, component, event, planned_date, due_date, risk_before_planned,
    if(in_time, 'yes', 'no') as in_time, note, job_id
from open_orders
