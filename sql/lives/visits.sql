-- Reads: lives, placed_readings.
set variable brief_visit = 0.05;  -- tuned: the most that a visit takes of the time between visits

-- One row a day on which a part's spots were read one after another. They are one moment, at the last one's age.
create table visits as
with crowded_days as (
    select life_id, indicator, date::date as day, min(age) as first_age, max(age) as age, count(*) as readings
    from placed_readings
    where date is not null and life_id is not null
    group by life_id, indicator, day
    having min(age) < max(age)
),

-- Only where such days hold many of the readings is the sorting below worth doing.
likely as (
    select group_id, indicator
    from (select group_id, indicator, sum(readings) as crowded from crowded_days join lives using (life_id) group by all)
    join (select group_id, indicator, count(date) as dated from placed_readings join lives using (life_id) group by all)
        using (group_id, indicator)
    where 2 * crowded > dated
),

days as (
    select
        group_id, indicator, date::date as day, min(age) < max(age) as crowded, max(age) - min(age) as span,
        min(age) - lag(max(age)) over (partition by life_id, indicator order by day) as gap
    from placed_readings
    join (select life_id, group_id from lives) using (life_id)
    semi join likely using (group_id, indicator)
    where date is not null
    group by group_id, life_id, indicator, day
),

-- A sensor also reads many times a day, but does not then fall silent.
habits as (
    select group_id, indicator, median(gap) * getvariable('brief_visit') as longest
    from days
    group by group_id, indicator
    having avg(crowded::integer) > 0.5 and median(span) filter (crowded) <= longest
)

select life_id, indicator, day, crowded_days.age
from crowded_days
join lives using (life_id)
join habits using (group_id, indicator)
where crowded_days.age - first_age <= 4 * longest;  -- tuned: one visit may take longer than most

create view at_visits as
select made.* replace (coalesce(visits.age, made.age) as age)
from placed_readings as made
left join visits on made.life_id = visits.life_id and made.indicator = visits.indicator and made.date::date = visits.day;

-- Most readings are alone in their moment, and need not be grouped with others. A hash finds the rest more quickly.
create table shared_moments as select hash(life_id, indicator, age) as moment from at_visits group by moment having count(*) > 1;

-- One row a reading, at the age of its visit if it has one.
create view visited_readings as
select at_visits.*, moment is null as is_alone from at_visits left join shared_moments on moment = hash(life_id, indicator, age);
