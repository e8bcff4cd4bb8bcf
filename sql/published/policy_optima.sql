-- One row a class and component under one of those policies, or a series system: its best plan.
-- Reads: policy_optima.
create table published.policy_optima (
    asset_class text, -- The class; null for a system.
    component text, -- The component; null for a system, or the asset as a whole.
    system_id text, -- The system, or the asset whose components make one.
    policy text, -- The policy.
    status text, -- ok, missing_parameters, no_planned_work or target_out_of_reach.
    reliability_threshold double, -- The reliability at which to service, from 0 to 1.
    cycles integer, -- imperfect_pm: number of cycles before replacing. 60 means never.
    failures integer, -- multi_state: the failure at which to replace. 100 means never.
    availability double, -- Of the plan, from 0 to 1. For a target out of reach, the most that can be had.
    availability_target double, -- series_system: the target, from 0 to 1.
    cost_rate double, -- In currency per unit of the class's clock; for a system with dates, per day.
    note text -- Why there is no plan.
);

insert into published.policy_optima by name
from policy_optima
order by policy, asset_class, component, system_id;
