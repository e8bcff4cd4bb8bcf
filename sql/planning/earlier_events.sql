-- One row a job that had lost its day before tonight. An older store knows them only from its last list of changes.
-- Reads: changes, last_past_events.
create table earlier_events as
from last_past_events
union all
select job_id, asset_id, component, site, action, previous_date, detail, revision, getvariable('as_of')
from changes
anti join last_past_events using (job_id)
where scheduled_date is null and previous_date is not null;
