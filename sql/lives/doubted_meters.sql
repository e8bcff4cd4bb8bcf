-- One row a meter reading that is not simply believed, with the total that stands in its place.
-- Reads: assets, estimated, meters.
create table doubted_meters as
with explanations(reason, problem, explanation) as (
    values
        ('stray', null, 'it does not fit the readings around it'),
        ('other_meter', null, 'it seems to be of another meter'),
        ('dropout', 'meter_backwards', 'the meter dropped out'),
        ('stale', 'meter_stuck', 'an old value was logged again while the asset ran on'),
        ('stuck', 'meter_stuck', 'the meter stood still while the asset ran on'),
        ('increment', 'meter_increments', 'it seems to be the use since the last reading, and not the total'),
        ('replaced', 'meter_swapped', 'the meter seems to have been replaced or reset'),
        ('rollover', 'meter_swapped', 'the meter rolled over'),
        ('unit', 'meter_unit_change', 'the meter seems to count in another unit from here on'),
        ('unusual', null, 'it is possible, but unlike the asset''s usual pace'),
        ('struck_out', null, 'you struck it out')
),

doubted as (
    select * replace (coalesce(reason, 'unusual') as reason)
    from meters
    where reason is not null or doubted_more + doubted_less > 0
),

placed as (
    select doubted.*, coalesce(doubted.position, guess.position) as believed
    from doubted
    left join (select asset, date, max(position) as position from estimated group by asset, date) as guess using (asset, date)
),

-- What the meter showed when it last counted, since an earlier swap makes that differ from the total.
compared as (
    select placed.*, placed.meter < coalesce(counted.meter, believed) as fell
    from placed
    asof left join (
        select asset, place, meter from meters where position is not null and asset in (select asset from doubted)
    ) as counted on placed.asset = counted.asset and placed.place > counted.place
)

select
    asset, asset_id, date, meter as logged, believed, position is not null as counts, chance_sound, reason, explanation, origin, place,
    case
        when reason = 'struck_out' then null
        when problem is not null then problem
        when fell then 'meter_backwards'
        when doubted_more > 0 and reason = 'unusual' then 'meter_stuck'
        else 'meter_jump'
    end as problem
from compared
join assets using (asset)
left join explanations using (reason);
