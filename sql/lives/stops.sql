-- Reads: condition_readings, indicator_levels, indicators, life_readings, lives, outlined, outlines, stated_readings.
set variable collapse = 1 / 8;  -- tuned: no running machine reads below this share of its steady baseline
set variable steady_step = 1 / 4;  -- tuned: the usual step of a steady baseline is below this share of it
set variable clear_sds = 5;  -- tuned: standard deviations of the class's readings
set variable unit_factors = [10, 14.5, 25.4, 100, 1000, 1e6];  -- derived: g or cm, psi, inch, per cent and prefixes

-- One row a reading of a machine that stood still. Where wear falls, a collapse may be the failure itself, and stays.
create table stops as
with floors as (
    select life_id, indicator, group_id, new_level
    from indicators
    join lives using (group_id)
    anti join condition_readings using (group_id)  -- logged conditions explain a low reading
    where new_level > 0 and stated_way is distinct from -1
),

suspects as (
    select distinct life_id, indicator, group_id, new_level
    from stated_readings
    join floors using (life_id, indicator)
    where abs(value) < new_level * getvariable('collapse')
),

-- A collapse would swell the noise that it is judged against, so that is taken from the other lives.
noises as (
    select group_id, indicator, median(noise) as noise
    from outlines
    join floors using (life_id, indicator)
    anti join suspects using (life_id, indicator)
    group by group_id, indicator
),

baselines as (
    select life_id, indicator, group_id, new_level, list_median(min_by(value, age, 3)) as baseline
    from stated_readings
    join suspects using (life_id, indicator)
    left join noises using (group_id, indicator)
    where value >= new_level * getvariable('collapse')
    group by life_id, indicator, group_id, new_level, noise
    -- A young part's wear can be within noise of zero. A baseline is clear of the noise, or is the class's usual level.
    having coalesce(baseline > getvariable('clear_sds') * noise or baseline >= new_level / 2 and new_level > 2 * noise, true)
),

marked as materialized (
    select
        life_id, indicator, group_id, age, value, baseline,
        abs(value) + disagreement / 2 < least(baseline, new_level) * getvariable('collapse') and not bounded as low
    from stated_readings
    join baselines using (life_id, indicator)
),

running as materialized (
    select
        *, value <= 2 * baseline as calm, abs(value - lag(value) over run) as step,
        ln(greatest(value, 1e-300) / greatest(lag(value) over run, 1e-300)) as growth,
        lead(age) over run as next_age,
        -- Two readings on each side, since one may catch the machine slowing down or starting up.
        greatest(value, lag(value) over run) >= baseline / 2
            and coalesce(greatest(lead(value) over run, lead(value, 2) over run) >= baseline / 2, true) as abrupt
    from marked
    where not low
    window run as (partition by life_id, indicator order by age)
),

-- Wear that grows from nothing has no baseline, nor has a level that is on its way down.
steady as (
    select life_id, indicator, median(abs(growth)) filter (step is not null) as usual_growth
    from running
    group by life_id, indicator, baseline
    having count(*) filter (calm) >= 3 and median(step) filter (calm) < baseline * getvariable('steady_step')
        and not coalesce(corr(value, age) filter (calm) between 0.9 and 1.1 and regr_intercept(value, age) filter (calm) < baseline / 2, false)
        and not coalesce(corr(value, age) between -1.1 and -0.9 and arg_max(value, age) < 0.9 * baseline, false)
),

spells as (
    select
        lows.life_id, lows.indicator, lows.group_id, lows.baseline, list(lows.age) as ages, next_age is null as lasts,
        list(lows.value order by lows.age) as levels,
        -- A new unit divides the level by a known factor, give or take three usual steps.
        least(greatest(3 * usual_growth, abs(growth), 0.03), 0.3) as slack,
        running.value / greatest(levels[1], 1e-300) as factor
    from (from marked where low) as lows
    join steady using (life_id, indicator)
    asof join running on lows.life_id = running.life_id and lows.indicator = running.indicator and lows.age > running.age
    where abrupt
    group by lows.life_id, lows.indicator, lows.group_id, lows.baseline, running.age, running.value, next_age, growth, usual_growth
),

judged as (
    select *, if(lasts, [known for known in getvariable('unit_factors') if abs(ln(factor / known)) <= slack][-1], null) as unit
    from spells
)

select life_id, indicator, baseline, unnest(ages) as age
from judged
window alike as (partition by group_id, indicator, unit)
-- A new unit shows in a second reading, or in three parts at once. Of many stops, a few fit a factor by chance.
qualify unit is null or not coalesce(
    levels[2] / levels[1] between 0.7 and 1.3,
    count(*) over alike >= 3 and 2 * count(*) over alike > count(*) filter (lasts) over (partition by group_id, indicator)
);

create table stopped_readings as
select life_readings.*, baseline from life_readings join stops using (life_id, indicator, age);

delete from life_readings using stops
where life_readings.life_id = stops.life_id and life_readings.indicator = stops.indicator and life_readings.age = stops.age;
delete from stated_readings using stops
where stated_readings.life_id = stops.life_id and stated_readings.indicator = stops.indicator and stated_readings.age = stops.age;

-- They must not pass for a downward trend either.
delete from outlines where life_id in (select life_id from stops);
insert into outlines from outlined where life_id in (select life_id from stops);
create or replace table indicators as from indicator_levels;
