-- Reads: condition_settings, indicator_settings, lives, visited_readings.
set variable clear_trend = 2;  -- derived: standard errors, which chance passes one time in twenty

-- One row a group and indicator: how it reads when new and when worn, and which direction is worse (1 up, -1 down,
-- or null). Readings that tell how the machine ran have no such thing.
create table indicators as
-- It is asked only where there is a choice between two values or two parts, or where assets have limits of their own.
with asking as (
    select group_id from lives semi join (from visited_readings where at_renewal or not is_alone or scale_end is not null) using (life_id)
    union
    select group_id from lives where carried_age > 0
    union
    select group_id from indicator_settings where by_asset
),

-- Those at a renewal are left out, since their part is in doubt.
levels as not materialized (
    select life_id, indicator, age, level_of(value, scale_end) as level, is_alone
    from visited_readings
    semi join (from lives semi join asking using (group_id)) using (life_id)
    where not at_renewal and verdict is distinct from 'struck'
),

moments as (
    select life_id, indicator, age, level, 0 as disagreement from levels where is_alone
    union all
    select life_id, indicator, age, (min(level) + max(level)) / 2, max(level) - min(level)
    from levels
    where not is_alone
    group by life_id, indicator, age
),

outlines as (
    select
        life_id, indicator, arg_min(level, age) as first_level, arg_max(level, age) as last_level, avg(disagreement) as scatter,
        -- These sums are only compared with a margin, so their order does not matter.
        regr_sxx(level, age) as xx, regr_sxy(level, age) as xy,
        if(count(*) > 2, sqrt(greatest(regr_syy(level, age) - xy * xy / xx, 0) / (count(*) - 2)), null) as noise
    from moments
    group by life_id, indicator
),

usual as (
    select
        group_id, indicator, coalesce(median(first_level) filter (carried_age = 0), median(first_level)) as first_level,
        median(last_level) filter (ended_by is not null) as worn_level,
        -- Derived: the range of a survey's spots is about four standard deviations.
        coalesce(median(noise), median(scatter) / 4) as usual_noise
    from outlines
    join lives using (life_id)
    group by group_id, indicator
),

-- Each life votes with the t score of its slope, up to a cap, so that one bad gauge cannot turn its class.
votes as (
    select group_id, indicator, xy / (greatest(usual_noise, 1e-100) * sqrt(xx)) as score
    from outlines
    join lives using (life_id)
    join usual using (group_id, indicator)
    where xx > 0 and usual_noise is not null
),

trends as (
    select group_id, indicator, sum(sign(score) * least(abs(score), 2 * getvariable('clear_trend'))) / sqrt(count(*)) as score
    from votes
    group by group_id, indicator
)

select
    usual.group_id, usual.indicator, coalesce(start, first_level) as new_level, worn_level, usual_noise as noise,
    coalesce(by_asset, false) as by_asset, if(abs(score) > getvariable('clear_trend'), sign(score), null) as trend,
    coalesce(
        case stated.direction when 'rising' then 1 when 'falling' then -1 end,
        if(stated.by_asset, trend, null),  -- the class's limit may lie on either side of its usual first reading
        nullif(sign(threshold - new_level), 0),
        trend
    ) as direction
from usual
left join trends using (group_id, indicator)
left join indicator_settings as stated on usual.group_id = stated.group_id and lower(usual.indicator) = stated.name
anti join condition_settings as conditions on usual.group_id = conditions.group_id and lower(usual.indicator) = conditions.name;
