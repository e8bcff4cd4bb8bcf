-- Reads: changes.
select change, site, asset_id, component, action, scheduled_date, previous_date, due_date, detail, job_id from changes
