-- Reads: condition_settings, heirs, indicators, lives, refit_readings, visited_readings.
set variable clearly_better = 1.5;  -- tuned: times the noise of a reading, or about that of a step between two

-- Better than the old part read, and nearer to a new part's level. Wear is signed so that more is worse.
create macro reads_as_new(wear, old, new, margin) as coalesce(wear < old - margin and wear < (old + new) / 2, false);

-- One row a value, read at a renewal, that is the new part's.
create table new_part_readings as
-- Where assets have limits of their own, a new part reads about as the old one first did.
with first_read as (
    select life_id, indicator, arg_min(level_of(value, scale_end), (age, value)) as own_new
    from visited_readings
    semi join (select life_id, indicator from lives join indicators using (group_id) where by_asset and carried_age = 0) using (life_id, indicator)
    where not at_renewal and verdict is distinct from 'struck'
    group by life_id, indicator
),

doubtful as materialized (
    select
        life_id, indicator, group_id, value, direction, direction * level_of(value, scale_end) as wear,
        direction * coalesce(own_new, new_level) as new, direction * (worn_level + coalesce(own_new - new_level, 0)) as worn,
        getvariable('clearly_better') * noise as margin
    from visited_readings
    join lives using (life_id)
    join indicators using (group_id, indicator)
    left join first_read using (life_id, indicator)
    anti join condition_settings using (group_id)  -- a light load reads as new too
    where at_renewal and direction is not null and verdict is distinct from 'struck'
),

last_read as (
    select life_id, indicator, max(age) as age
    from visited_readings
    semi join doubtful using (life_id, indicator)
    where not at_renewal and verdict is distinct from 'struck'
    group by life_id, indicator
),

previous as (
    select life_id, indicator, count(*) as spots, min(level_of(value, scale_end)) as low, max(level_of(value, scale_end)) as high
    from visited_readings
    semi join last_read using (life_id, indicator, age)
    where verdict is distinct from 'struck'
    group by life_id, indicator
),

compared as (
    select
        doubtful.*, spots, greatest(direction * low, direction * high) as was_worst, least(direction * low, direction * high) as was_best,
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

-- One row a logged reading, in the life of the part that it was made on. `life_id` is null where there was none.
create view life_readings as
with moved as (
    select life_id, indicator, value from new_part_readings anti join refit_readings using (life_id, indicator, value)
    union all
    select life_id, indicator, value from refit_readings where is_incoming
),

in_place as (
    select
        made.* exclude (at_renewal) replace (
            made.life_id + (moved.life_id is not null)::integer as life_id, if(moved.life_id is null, age, 0) as age
        )
    from visited_readings as made
    left join (select *, true as at_renewal from moved) as moved using (life_id, indicator, value, at_renewal)
)

-- A reading that has moved may have joined another.
select in_place.* replace (
    coalesce(heir_id, life_id) as life_id, greatest(age, carried_age) as age, is_alone and age > 0 and heir_id is null as is_alone
)
from in_place
left join heirs using (life_id)
where coalesce(age <= until_age, true);
