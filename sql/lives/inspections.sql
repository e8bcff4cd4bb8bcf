-- One row a reading that the models see. A sensor's stream is thinned as it grows: after 256 readings
-- in a life, each doubling is cut into 64 blocks, and a block gives its medians.
create table readings as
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
group by life_id, indicator, if(number < 256, number, number - number % (1::bigint << (floor(log2(number + 0.5))::integer - 6).greatest(0)));

-- One row a class and component, with its range of lives.
create table groups as
with counts as (
    select group_id, count(*) as readings, list(distinct indicator order by indicator) as indicators
    from readings
    join lives using (life_id)
    group by group_id
)

select
    group_id, asset_class, component, coalesce(any_value(clock), 'meter') as clock,
    min(life_id) as first_life, max(life_id) + 1 as end_life,
    coalesce(any_value(readings), 0) as readings, coalesce(any_value(indicators), []) as indicators,
    bool_or(life_id in (select life_id from work_done where event = 'repair')) as repairs
from lives
left join classes using (asset_class)
left join counts using (group_id)
group by group_id, asset_class, component
order by group_id;

-- One row a slice: the adjacent lives of one group that are decided together. An asset is never split.
create table slices as
with weights as (
    select group_id, asset_id, min(life_id) as first_life, max(life_id) + 1 as end_life, sum(1 + coalesce(readings, 0)) as weight
    from lives
    left join (select life_id, count(*) as readings from readings group by life_id) using (life_id)
    group by group_id, asset_id
),

cut as (
    select *, sum(weight) over (partition by group_id order by first_life) // getvariable('slice_weight') as slice
    from weights
)

select group_id, min(first_life) as first_life, max(end_life) as end_life, sum(weight)::bigint as weight
from cut
group by group_id, slice
order by first_life;

-- What the fit and decide stages read of each life.
create view lives_read as
select lives.*, coalesce(readings, 0) as readings, life_id in (select life_id from unit_changes) as unit_changed
from lives
left join (select life_id, count(*) as readings from readings group by life_id) using (life_id);
