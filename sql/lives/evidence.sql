-- One row a group: how much history it has, and a checksum of all that its wear model is fitted on.
with read as (
    select
        group_id, count(*) as readings, round(avg(value), 6) as level, round(stddev_pop(value), 6) as spread,
        bit_xor(hash(life_key, indicator, readings.age, value)) as content
    from readings
    join lives using (life_id)
    group by group_id
)

select
    group_id, count(*) as lives, count(ended_by) as ended, count(*) filter (ended_by = 'failure') as failures,
    coalesce(round(sum(watched_age), 3), 0) as exposure, coalesce(any_value(readings), 0) as readings,
    any_value(level) as level, any_value(spread) as spread,
    (select count(*) from set_aside where fate = 'superseded') as set_aside,
    concat(any_value(content), '/', bit_xor(hash(
        life_key, watched_age, ended_by, start_known, entry_age, count, failure_mode, before_records, age_upper, usage_rate
    ))) as content
from lives
left join read using (group_id)
group by group_id;
