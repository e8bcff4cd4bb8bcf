-- One row a forecast made in the replay, and then with what became of the part.
-- Reads: lives, work_done.
create temp table replayed (
    life_key ubigint, age double, date timestamp, cut_off text, action text, due_age double,
    until_repair bool, -- it is a forecast of the next repair, made at one
    rul_p05 double, rul_p50 double, rul_p95 double, baseline_p05 double, baseline_p50 double, baseline_p95 double
);

create temp view judged as
-- Orders of one day are for one breakdown.
with breakdowns as (
    select life_id, coalesce(epoch(date::date), age) as moment, min(age) as first_age from work_done where event = 'repair' group by all
),

next_repairs as (
    select life_key, replayed.age, first_age as next_repair
    from replayed
    join lives using (life_key)
    asof join breakdowns
        on lives.life_id = breakdowns.life_id and coalesce(epoch(replayed.date::date), replayed.age) < moment
    where until_repair
)

select
    life_id, asset_class, nullif(component, '') as component, asset_id, number::integer as life_number,
    replayed.* exclude (life_key, until_repair),
    coalesce(ended_by = 'failure', false) or next_repair is not null as failed,
    coalesce(next_repair, watched_age) as life, life - replayed.age as remaining
from replayed
left join next_repairs using (life_key, age)
join lives using (life_key);
