-- One row a reading, in its life. One made at a failure or replacement belongs to the life that ends.
create table life_readings as
with logged as (
    select
        life_id, part, start_at, started_on, ends_at, age, ended_by,
        lag(ended_by) over run in ('failure', 'replacement') and lag(number) over run = number - 1 as follows,
        lag(age) over run as earlier_age,
        lead(start_at) over run as next_start,
        clock = 'calendar' and started_on = started_on::date as starts_undated
    from lives
    join parts using (part)
    join reach using (asset)
    where origin = 'events' and start_at is not null
    window run as (partition by part order by number)
    qualify next_start is distinct from start_at
),

placed as (
    select
        load_id, sheet_id, line, asset, indicator, value, date, logged.life_id, age, earlier_age,
        position - start_at as since,
        coalesce(follows, false) and coalesce(
            if(since = 0, date::date <= started_on::date, starts_undated and date::date = started_on::date), since = 0
        ) as ends_earlier,
        ended_by = 'retire' and position > ends_at as retired
    from (select * from timeline join parts using (asset, component) where indicator is not null and position is not null) as made
    asof left join logged on made.part = logged.part and position >= start_at
)

select
    load_id, sheet_id, line, asset, indicator, value, date,
    case when retired then null when ends_earlier then life_id - 1 else life_id end as life_id,
    if(ends_earlier, earlier_age, least(since, age)) as age
from placed;

-- One row a life, indicator and age. Two values for one reading meet in the middle.
create table stated_readings as
select
    life_id, indicator, age, (min(value) + max(value)) / 2 as value, max(date) as date,
    max(value) - min(value) as disagreement, max(load_id) as load_id
from life_readings
where life_id is not null
group by life_id, indicator, age;
