-- One row a reading that the models see. A sensor's stream is thinned as it grows: after 256 readings
-- in a life, each doubling is cut into 64 blocks, and a block gives its medians.
with sound as not materialized (
    select life_id, indicator, stated_readings.age, value, date
    from stated_readings
    left join unit_changes using (life_id, indicator)
    where coalesce(stated_readings.age < unit_changes.age, true)
),

streams as (
    select life_id, indicator from sound group by life_id, indicator having count(*) > 256
),

numbered as (
    select *, row_number() over (partition by life_id, indicator order by age) - 1 as number
    from sound
    semi join streams using (life_id, indicator)
)

select * from sound anti join streams using (life_id, indicator)
union all
select life_id, indicator, median(age), median(value), max(date)
from numbered
group by life_id, indicator, if(number < 256, number, number - number % (1::bigint << (floor(log2(number + 0.5))::integer - 6).greatest(0)))
order by life_id, indicator, age
