-- Reads: runs.
select arg_max(as_of, run_id), arg_max(started_at, run_id) from runs;
