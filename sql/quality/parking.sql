-- Parked spells that the logs contradict, or cannot place.
-- Reads: assets, findings, observations, parked_spells.
insert into findings by name
select
    'failed_while_parked' as problem, asset_class, asset_id,
    format('It was parked on {}, and broke down on {} with no `resume` in between. Log when it resumed.', since, until) as detail,
    'It is taken to have been back in service from that breakdown on.' as effect, 1 as records, origin
from parked_spells
join assets using (asset)
where resumed_on is null and until is not null;

insert into findings by name
select
    'undated_event' as problem, asset_class, asset_id,
    format('An event `{}` has a meter but no date. Add its date.', event) as detail,
    'Only its meter counts.' as effect, count(*) as records, min((load_id, sheet_id, line)) as origin
from observations
join assets using (asset)
where event in ('alarm', 'park', 'resume') and date is null
group by asset_class, asset_id, event;
