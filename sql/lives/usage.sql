-- One row a point on an asset's curve of meter against date. A new asset starts at 0.
-- Reads: assets, classes, meters.
create table meter_points as
select asset, day_of(date) as day, max(position) as position
from meters
where position is not null
group by asset, date
union all
select asset, day_of(installed_on), 0
from assets
join classes using (asset_class)
left join (select asset, min(date) as first_date from meters group by asset) using (asset)
where clock = 'meter' and installed_on is not null and coalesce(installed_on < first_date, true);

-- One row an asset with such points: its use per day over about the last 90, or else its class's.
create table usage as
with ends as (
    select
        asset, min(day) as first_day, min(position) as first_position,
        max(day) as last_day, max(position) as last_position
    from meter_points
    group by asset
),

recent as (
    select
        ends.*, coalesce(day, first_day) as rate_day,
        (last_position - coalesce(position, first_position)) / nullif(last_day - rate_day, 0) as rate
    from ends
    asof left join meter_points on ends.asset = meter_points.asset and last_day - 90 >= meter_points.day
)

select recent.* exclude (rate), coalesce(rate, median(rate) over (partition by asset_class)) as rate
from recent
join assets using (asset);

-- The year is cut into half-months, counted from 1970 as in decisions/use.py.
create macro periods() as 24;
create macro year_days() as 365.2425::double;
create macro period_days() as year_days() / periods();

-- Days of average use that a shape gives from 1970 to this day.
create macro shaped_days(shape, day) as (
    floor(day / year_days()) * periods()
    + list_sum(list_transform(shape, lambda share, phase: share * least(greatest(
        (day - floor(day / year_days()) * year_days()) / period_days() - phase + 1, 0), 1)))
) * period_days();
