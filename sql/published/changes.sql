-- One row a job that is new, moved, more urgent or closed since the previous run that changed anything.
-- Reads: changes.
create table published.changes (
    change text, -- more_urgent, new, moved or closed.
    job_id text, -- The job.
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    site text, -- The asset's site.
    action text, -- replace, inspect, service or review.
    scheduled_date date, -- Its day now.
    previous_date date, -- Its day before.
    due_date date, -- When it is due now.
    previous_due_date date, -- When it was due before.
    detail text, -- Why it is needed, or why it closed.
    revision integer -- Number of times that its day has changed.
);

insert into published.changes by name
from changes
order by list_position(['more_urgent', 'new', 'moved', 'closed'], change), scheduled_date nulls last, job_id;
