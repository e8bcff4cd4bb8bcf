-- One row a reading that the models see. A sensor's stream is thinned as it grows: after 256 readings
-- in a life, each doubling is cut into 64 blocks, and a block gives its medians.
-- Reads: condition_readings, indicators, lives, stated_readings, unit_changes, work_done, worst_spots.
with sound as not materialized (
    select
        life_id, indicator, stated.age, value, date,
        coalesce(worst, value) as logged, coalesce(scale_end, 0)::tinyint as scale_end
    from stated_readings as stated
    left join worst_spots using (life_id, indicator, age)
    left join unit_changes using (life_id, indicator)
    where coalesce(stated.age < unit_changes.age, true)
),

streams as (
    select life_id, indicator from stated_readings group by life_id, indicator having count(*) > 256
),

numbered as (
    select *, row_number() over (partition by life_id, indicator order by age) - 1 as number,
        if(number < 256, number, number - number % (1::bigint << (floor(log2(number + 0.5))::integer - 6).greatest(0))) as block,
        life_id in (select life_id from lives semi join condition_readings using (group_id)) as by_conditions
    from sound
    semi join streams using (life_id, indicator)
),

-- A limit passed at a block's very end must not be averaged away. Five readings outvote two spikes.
blocks as (
    select
        life_id, indicator, median(age) as middle_age, median(value) as level, max(date) as last_date,
        median(logged) as whole, list_median(max_by(logged, age, 5)) as ending,
        median(scale_end) as whole_end, list_median(max_by(scale_end, age, 5)) as ending_end
    from numbered
    where not by_conditions
    group by life_id, indicator, block
),

thinned as not materialized (
    select life_id, indicator, age, value, date, nullif(logged, value) as worst, scale_end
    from sound
    anti join streams using (life_id, indicator)
    union all
    select
        life_id, indicator, middle_age, level, last_date,
        nullif(if(way * ending >= way * whole, ending, whole), level),
        trunc(if(way * ending >= way * whole, ending_end, whole_end))::tinyint
    from blocks
    join lives using (life_id)
    left join indicators using (group_id, indicator)
    union all
    -- A median over several operating conditions belongs to none of them, so such a block gives its last reading.
    select life_id, indicator, age, value, date, nullif(logged, value), scale_end
    from numbered
    where by_conditions
    qualify number = max(number) over (partition by life_id, indicator, block)
)

select *, null::double as since_service from thinned where not getvariable('has_services')
union all
select thinned.*, thinned.age - services.age
from thinned
asof left join (select distinct life_id, age from work_done where event = 'service') as services
    on thinned.life_id = services.life_id and thinned.age >= services.age
where getvariable('has_services')
order by life_id, indicator, age
