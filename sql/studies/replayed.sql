-- One row a forecast made in the replay, and then with what became of the part.
-- Reads: lives.
create temp table replayed (
    life_id integer, age double, date timestamp, cut_off text, action text, due_age double,
    next_failure double, -- for an asset that is repaired, its age at the next repair
    rul_p05 double, rul_p50 double, rul_p95 double, baseline_p05 double, baseline_p50 double, baseline_p95 double
);

create temp view judged as
select
    asset_class, nullif(component, '') as component, asset_id, number::integer as life_number, replayed.* exclude (next_failure),
    coalesce(ended_by = 'failure', false) or next_failure is not null as failed,
    coalesce(next_failure, watched_age) as life, coalesce(next_failure, watched_age) - replayed.age as remaining
from replayed
join lives using (life_id);

create temp macro pinball(truth, low, middle, high) as (
    greatest(0.05 * (truth - low), 0.95 * (low - truth)) + 0.5 * abs(truth - middle)
    + greatest(0.95 * (truth - high), 0.05 * (high - truth))
) / 3;
