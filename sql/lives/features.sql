-- Whether the logs have dated meters, alarms and readings. On a small fleet, planning the queries for what it lacks
-- would take a fifth of the stage.
-- Reads: meters, observations.
select
    exists (from meters) as meters,
    exists (from observations where event = 'alarm') as alarms,
    exists (from observations where indicator is not null) as readings;
