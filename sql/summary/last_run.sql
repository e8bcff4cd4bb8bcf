-- The run that published this database.
-- Reads: rejected_rows, runs.
with published as (
    -- An earlier release's database lacks the column.
    from (from runs union all by name select null::boolean as looks_back)
    where run_id is not null
)

select
    run_id, started_at, as_of, looks_back, settings_hash, recommendations as parts, due_now,
    (select count(line) from rejected_rows) as rejected_rows,
    (select max(started_at) from published where looks_back is not true) as last_issued_at,
    if(outcome = 'file_refused', (
        select coalesce(list('The last run refused ' || file || ': ' || reason order by file, reason)[:getvariable('shown')], [])
        from rejected_rows where line is null
    ), []) as refusals
from published
order by run_id desc
limit 1;
