-- One row a point on an asset's curve of meter against date. A new asset starts at 0.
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

own as (
    select
        ends.*,
        (last_position - coalesce(position, first_position)) / nullif(last_day - coalesce(day, first_day), 0) as rate
    from ends
    asof left join meter_points on ends.asset = meter_points.asset and last_day - 90 >= meter_points.day
)

select own.* exclude (rate), coalesce(rate, median(rate) over (partition by asset_class)) as rate
from own
join assets using (asset);
