-- Reads: condition_settings, indicator_settings, lives, spellings, stated_readings.
set variable clear_trend = 2;  -- derived: standard errors, which chance passes one time in twenty

-- One row a group and reading that tells how the machine ran. No rule about wear applies to it.
create table condition_readings as
select distinct group_id, spellings.name as indicator
from condition_settings
join spellings on lower(spellings.name) = condition_settings.name;

-- One row a life and indicator: the outline of its readings, apart from those at a renewal, whose part is in doubt.
create view outlined as
select
    life_id, indicator, count(*) as moments, arg_min(value, age) as first_level, arg_max(value, age) as last_level,
    avg(disagreement) as scatter,
    -- These sums are only compared with a margin, so their order does not matter.
    regr_sxx(value, age) as xx, regr_sxy(value, age) as xy,
    if(moments > 2, sqrt(greatest(regr_syy(value, age) - xy * xy / xx, 0) / (moments - 2)), null) as noise
from stated_readings
where not at_renewal
group by life_id, indicator;

create table outlines as from outlined;

-- One row a group and indicator: how it reads when new and when worn, and which way is worse (1 up, -1 down, or null).
create view indicator_levels as
with seen as (
    select
        group_id, indicator, median(first_level) as first_level,
        median(last_level) filter (ended_by is not null) as worn_level,
        -- Derived: the range of a survey's spots is about four standard deviations.
        coalesce(median(noise), median(scatter) / 4) as usual_noise,
        if(abs(sum(xy)) > getvariable('clear_trend') * usual_noise * sqrt(sum(xx)), sign(sum(xy)), null) as trend
    from outlines
    join lives using (life_id)
    group by group_id, indicator
)

select
    seen.group_id, indicator, coalesce(start, first_level) as new_level, worn_level, usual_noise as noise,
    case direction when 'rising' then 1 when 'falling' then -1 else nullif(sign(threshold - new_level), 0) end as stated_way,
    coalesce(stated_way, trend) as way
from (from seen anti join condition_readings using (group_id, indicator)) as seen
left join indicator_settings on seen.group_id = indicator_settings.group_id and lower(indicator) = name;

create table indicators as from indicator_levels;
