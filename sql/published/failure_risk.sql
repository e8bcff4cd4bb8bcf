-- One row a part in service: how likely it is to fail if no planned work is done. Most failures first.
-- Reads: advice, lives.
create table published.failure_risk (
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    site text, -- The asset's site.
    failure_probability_30d double, -- Of a failure within 30 days of the as-of date, from 0 to 1. Null with no forecast, or no dates.
    failure_probability_90d double, -- The same within 90 days.
    failure_probability_365d double, -- The same within 365 days.
    expected_failures_365d double, -- Number expected within 365 days, those after a repair or a renewal included.
    rank_in_class bigint, -- By that number, within its class and component. 1 has the most.
    life_id integer, -- The running life, in `lives`.
    failure_probability_7d double, -- Of a failure within 7 days.
    in_service_probability double, -- That the asset is in service: 0 if it is parked, and under 1 if it has fallen silent. The risks allow for it.
    risk_driver text -- What raises its risk the most beyond age and wear, such as "alarm E7" or "recent failures"; or "silence" or "parked". Null if nothing stands out.
);

insert into published.failure_risk
select
    asset_id, nullif(component, ''), asset_class, site,
    failure_probability_30d, failure_probability_90d, failure_probability_365d, expected_failures_365d,
    if(expected_failures_365d is null, null, rank() over (partition by group_id order by expected_failures_365d desc nulls last)),
    life_id, failure_probability_7d, in_service_probability, risk_driver
from advice
join lives using (life_id)
order by expected_failures_365d desc nulls last, life_id;
