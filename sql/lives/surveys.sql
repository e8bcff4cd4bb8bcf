-- One row a reading that has several values, or lies beyond the scale: the worst of them, as logged.
-- Reads: indicators, life_readings, lives, stated_readings.
create table worst_spots as
with spots as (
    select life_id, indicator, life_readings.age, way, value, coalesce(scale_end, 0) as beyond, level_of(value, scale_end) as level
    from life_readings
    semi join (from stated_readings where disagreement > 0 or bounded) using (life_id, indicator, age)
    join lives using (life_id)
    left join indicators using (group_id, indicator)
)

select life_id, indicator, age, value as worst, beyond as scale_end, level
from spots
window moment as (partition by life_id, indicator, age)
qualify row_number() over (moment order by coalesce(way, 1) * level desc, coalesce(way, 1) * beyond desc, value) = 1
    -- Until wear shows its direction, no value is the worse one.
    and (way is not null or min(level) over moment = max(level) over moment);

-- One row a life and indicator that is read at several spots as a rule, in its class or on its own.
create table surveys as
with several as (
    select distinct group_id, indicator from stated_readings join lives using (life_id) where disagreement > 0
),

counted as (
    select group_id, life_id, indicator, way, count(*) as moments, count(*) filter (disagreement > 0) as spread
    from stated_readings
    join lives using (life_id)
    semi join several using (group_id, indicator)
    join indicators using (group_id, indicator)
    where way is not null
    group by group_id, life_id, indicator, way
)

select life_id, indicator, way, spread
from counted
window class as (partition by group_id, indicator)
-- A single pair of values is no habit, and may be a slip.
qualify spread > 0 and (
    2 * sum(spread) over class > sum(moments) over class and sum(spread) over class >= 2 or 2 * spread > moments and spread >= 3
);

-- A part fails at its worst spot. Spots that differ are no disagreement.
update stated_readings set value = spot.level, disagreement = 0
from (from worst_spots semi join surveys using (life_id, indicator)) as spot
where stated_readings.life_id = spot.life_id and stated_readings.indicator = spot.indicator and stated_readings.age = spot.age;
