-- One row a run.
-- Reads: runs.
create table published.runs (
    run_id integer, -- Counts the runs that published; null for one that failed.
    started_at timestamp, -- When it began, in UTC.
    seconds double, -- How long it took, in seconds.
    as_of date, -- Nothing dated later was used.
    outcome text, -- published, file_refused or failed.
    message text, -- Why it failed.
    inputs text[], -- The files that it read.
    settings_hash text, -- Changes when fleet.toml's meaning does.
    version text, -- Of Wearline.
    rows_read bigint, -- Number of rows in those files.
    rejected_rows bigint, -- Number of rows in `rejected_rows`.
    lives bigint, -- Number of rows in `lives`.
    recommendations bigint, -- Number of parts in service.
    due_now bigint, -- Number of those with work due.
    inspections_decided bigint, -- Number of inspections that this run decided.
    looks_back boolean, -- Whether it was asked for a day before the last run's, and so issued nothing.
    schedule_cost double, -- What the schedule minimises, over all sites and without pinned jobs, in currency.
    schedule_gap double -- The most that a better schedule could save, as a share of that cost. 0 when it is proven best.
);

insert into published.runs by name
from runs
order by started_at;
