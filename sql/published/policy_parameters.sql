-- One row a class, component and parameter of its policy: imperfect_pm, multi_state, inspection_times or series_system.
-- Reads: policy_parameters.
create table published.policy_parameters (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    policy text, -- The policy.
    parameter text, -- Named as the setting that would fix it.
    value double, -- Scales are in the class's clock, times in hours, costs in currency. Null if not identified.
    lower double, -- Lower 95 % bound, in the same unit.
    upper double, -- Upper 95 % bound, in the same unit.
    source text, -- estimated or given.
    identified boolean -- False where the logs leave it open.
);

insert into published.policy_parameters by name
from policy_parameters
order by asset_class, component, parameter;
