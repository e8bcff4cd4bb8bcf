-- One row a life and indicator whose readings seem to have changed unit, with the age at which they did.
-- Reads: condition_readings, lives, stated_readings.
create table unit_changes as
with steps as (
    select
        life_id, indicator, age, value,
        -- The end of a scale says nothing of the size of a step.
        if(bounded or lag(bounded) over run, null, value / nullif(lag(value) over run, 0)) as leap,
        lag(value) over run / nullif(lag(value, 2) over run, 0) as step_before,
        lead(value) over run / nullif(value, 0) as step_after
    from stated_readings
    window run as (partition by life_id, indicator order by age)
    qualify (leap > 8 or leap between 1e-9 and 1 / 8) and step_before between 0.5 and 2
),

-- A leap that stays, or that three parts of a class make at their last reading. Upwards it must also
-- leave the class's usual range, since wear near zero can multiply.
usual as (
    select group_id, indicator, median(abs(value)) as level, mad(step) as usual_step -- about the trend, so noise alone
    from (
        select group_id, indicator, value, value - lag(value) over (partition by life_id, indicator order by stated_readings.age) as step
        from stated_readings
        join lives using (life_id)
        semi join (select group_id, indicator from steps join lives using (life_id)) using (group_id, indicator)
    )
    group by group_id, indicator
),

leaps as (
    select life_id, indicator, steps.age, leap
    from steps
    join lives using (life_id)
    join usual using (group_id, indicator)
    anti join condition_readings using (group_id, indicator)
    -- A level within noise of zero multiplies by chance, and so may one that follows the operating conditions.
    where abs(value - value / leap) > getvariable('clear_sds') * usual_step
        and if(leap > 1, abs(value) > 4 * level or abs(value / leap) > level / 50 and leap > 20, abs(value / leap) > level / 2)
    qualify coalesce(
        step_after between 0.7 and if(leap > 1, 2, 1.3),
        count(*) filter (step_after is null) over (partition by group_id, indicator, leap > 1) >= 3
    )
    -- Some indicators really leap before the end: then such lives have ended soon after, again and again.
    and count(*) filter (ended_by is not null and steps.age > 0.7 * lives.age and leap < 20)
        over (partition by group_id, indicator, leap > 1) < 3
),

-- A whole file far above everything that came before it.
files as (
    select
        group_id, indicator, load_id, count(*) as readings, min(abs(value)) as lowest, avg(abs(value)) as level,
        min(max(abs(value))) filter (count(*) >= 20) over (
            partition by group_id, indicator order by load_id rows unbounded preceding exclude current row
        ) as earlier,
        max(max(abs(value))) over (
            partition by group_id, indicator order by load_id rows unbounded preceding exclude current row
        ) as highest
    from stated_readings
    join lives using (life_id)
    where not bounded
    group by group_id, indicator, load_id
),

leaping_files as (
    select life_id, indicator, stated_readings.age, level / highest as leap
    from files
    join lives using (group_id)
    join stated_readings using (life_id, indicator, load_id)
    where readings >= 3 and earlier is not null and lowest > 2 * highest and level > 6 * highest
)

select life_id, indicator, min(age) as age, arg_min(leap, (age, leap)) as leap
from (select * from leaps union all select * from leaping_files)
group by life_id, indicator;
