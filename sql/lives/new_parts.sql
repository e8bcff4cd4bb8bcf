-- Reads: indicators, life_readings, lives, moments, stated_readings.
set variable clearly_better = 1.5;  -- tuned: times the noise of a reading, or about that of a step between two

-- Better than the old part read, and nearer to a new part's level. Wear is signed so that more is worse.
create macro reads_as_new(wear, old, new, margin) as coalesce(wear < old - margin and wear < (old + new) / 2, false);

-- One row a value, read at a renewal, that is the new part's.
create table new_part_readings as
with doubtful as materialized (
    select
        life_id, indicator, group_id, value, way, way * level_of(value, scale_end) as wear,
        way * new_level as new, way * worn_level as worn, getvariable('clearly_better') * noise as margin
    from life_readings
    join lives using (life_id)
    join indicators using (group_id, indicator)
    where at_renewal and way is not null
),

last_read as (
    select life_id, indicator, max(age) as age
    from stated_readings
    semi join doubtful using (life_id, indicator)
    where not at_renewal
    group by life_id, indicator
),

previous as (
    select life_id, indicator, count(*) as spots, min(level_of(value, scale_end)) as low, max(level_of(value, scale_end)) as high
    from life_readings
    semi join last_read using (life_id, indicator, age)
    group by life_id, indicator
),

compared as (
    select
        doubtful.*, spots, greatest(way * low, way * high) as was_worst, least(way * low, way * high) as was_best,
        max(wear) over day as worst, count(*) over day as logged,
        reads_as_new(worst, coalesce(was_worst, worn), new, margin) as all_new
    from doubtful
    left join previous using (life_id, indicator)
    window day as (partition by life_id, indicator)
)

select distinct life_id, indicator, value
from compared
qualify all_new
    -- Where new parts are read as a rule, it need not beat an old part that was last read while nearly new.
    or avg(all_new::integer) over (partition by group_id, indicator) > 0.5
        and reads_as_new(worst, worn, new, margin) and worst < new + margin
    -- Both parts were read. A worn part's survey has sound spots too, so it takes more spots, and better ones.
    or if(
        spots > 1,
        logged > spots and reads_as_new(wear, was_best, new, 0),
        coalesce(spots = 1, logged = 2) and reads_as_new(wear, greatest(worst, was_worst), new, margin)
    );

update life_readings set life_id = life_readings.life_id + 1, age = 0, at_renewal = false
from new_part_readings as moved
where at_renewal and life_readings.life_id = moved.life_id and life_readings.indicator = moved.indicator
    and life_readings.value = moved.value;

create view lives_read_anew as select unnest([life_id, life_id + 1]) as life_id from new_part_readings;
delete from stated_readings where life_id in (from lives_read_anew);
insert into stated_readings from moments where life_id in (from lives_read_anew);
