-- Reads: indicators, life_readings, lives.

-- One row a reading, as a moment by itself.
create view single_moments as
select
    life_id, indicator, age, verdict is not distinct from 'struck' as struck, level_of(value, scale_end) as low, low as high,
    scale_end is not null as bounded, verdict is not null as judged, date, is_alone,
    -- Its row, in one number: 20 bits for the load, 11 for the sheet and 32 for the line.
    (load_id::bigint << 43) + (sheet_id::bigint << 32) + line as origin
from life_readings
where life_id is not null;

-- One row a moment of several readings. Those that are struck out count only if all are.
create table joint_moments as
with by_standing as (
    select
        life_id, indicator, age, struck, min(low) as low, max(high) as high, bool_or(bounded) as bounded, bool_or(judged) as judged,
        max(date) as date, min(origin) as origin
    from single_moments
    where not is_alone
    group by life_id, indicator, age, struck
)

from by_standing anti join (select life_id, indicator, age, true as struck from by_standing where not struck) using (life_id, indicator, age, struck);

-- One row a life, indicator and age, with the range of its values.
create view moments as
select * exclude (is_alone) from single_moments where is_alone
union all by name
from joint_moments;

-- Most fleets have none, and a constant lets the planner skip the search.
set variable has_spots = exists (from joint_moments where low < high) or exists (from life_readings where scale_end is not null);

-- One row a moment that has several values, or lies beyond the scale: the worst of them, as logged.
create table worst_spots as
with spots as (
    select
        life_id, indicator, life_readings.age, direction, value, coalesce(scale_end, 0) as beyond,
        level_of(value, scale_end) as level
    from (select *, verdict is not distinct from 'struck' as struck from life_readings) as life_readings
    semi join (from moments where low < high or bounded) using (life_id, indicator, age, struck)
    join lives using (life_id)
    left join indicators using (group_id, indicator)
    where getvariable('has_spots')
)

select life_id, indicator, age, value as worst, beyond as scale_end
from spots
window moment as (partition by life_id, indicator, age)
qualify row_number() over (moment order by coalesce(direction, 1) * level desc, coalesce(direction, 1) * beyond desc, value) = 1
    -- Until wear shows its direction, no value is the worse one.
    and (direction is not null or min(level) over moment = max(level) over moment);

-- One row a life and indicator that is read at several spots as a rule, in its class or on its own.
create table surveys as
with several as (
    select distinct group_id, indicator from joint_moments join lives using (life_id) where low < high
),

counted as (
    select group_id, life_id, indicator, direction, count(*) as readings, count(*) filter (low < high) as spread
    from moments
    join lives using (life_id)
    semi join several using (group_id, indicator)
    join indicators using (group_id, indicator)
    where direction is not null
    group by group_id, life_id, indicator, direction
)

select life_id, indicator, direction, spread
from counted
window class as (partition by group_id, indicator)
-- A single pair of values is no habit, and may be a slip.
qualify spread > 0 and (
    2 * sum(spread) over class > sum(readings) over class and sum(spread) over class >= 2 or 2 * spread > readings and spread >= 3
);
