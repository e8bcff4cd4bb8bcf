-- One row a part in service under one of those policies: where it stands in its plan.
-- Reads: advice, lives.
create table published.policy_parts (
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    policy text, -- The policy.
    system_id text, -- series_system: its system.
    cycle integer, -- The cycle that it is in, or the number of its next inspection, from 1.
    interval double, -- The planned length of that cycle, or its replacement interval, in the class's clock.
    failures integer, -- multi_state: number of failures so far in this life.
    repairs_left integer, -- multi_state: number of further failures to repair before replacing.
    one_part_interval double -- series_system: the longest interval at which it alone would meet the target, in the class's clock.
);

insert into published.policy_parts
select asset_id, nullif(component, ''), asset_class, policy, system, cycle, interval, failures, repairs_left, one_part_interval
from advice
join lives using (life_id)
where has_plan
order by life_id;
