-- One row a spell out of service, from a `park` to the next `resume`. `until` is null while it lasts.
-- Reads: assets, classes, observations.
create table parked_spells as
with turns as (
    -- On one day, an asset that is both parked and resumed ends up in service.
    select asset, date::date as day, arg_max(event, event = 'resume') as event, min((load_id, sheet_id, line)) as origin
    from observations
    where event in ('park', 'resume') and date is not null
    group by asset, day
),

changes as (
    select * from turns qualify event <> lag(event, 1, 'resume') over (partition by asset order by day)
),

stated as (
    select asset, day as since, lead(day) over (partition by asset order by day) as resumed_on, origin
    from changes
    qualify event = 'park'
)

-- A parked asset cannot break down, so a breakdown shows that a `resume` is missing. The first days may be
-- those of the very repair for which it was parked.
select stated.*, coalesce(resumed_on, min(broken.date)::date) as until
from stated
join assets using (asset)
join classes using (asset_class)
left join (select asset, date from observations where event in ('failure', 'repair')) as broken
    on stated.asset = broken.asset and resumed_on is null and broken.date::date - since > mend_within_days
group by stated.asset, since, resumed_on, origin;

-- One row an asset that has ever been parked.
create table parking as
select
    asset, list([day_of(since), coalesce(day_of(until), 'infinity'::double)] order by since) as spells,
    max(since) filter (until is null) as parked_on
from parked_spells
group by asset;

-- A day, on a calendar that stands still while the asset is parked.
create macro in_service(day, spells) as
    day - coalesce(list_sum(list_transform(spells, lambda spell: greatest(least(day, spell[2]) - spell[1], 0))), 0);
