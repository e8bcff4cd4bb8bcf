-- One row a class, component and policy: its cost on parts simulated by the last `wearline simulate`.
-- Reads: policy_comparison.
create table published.policy_comparison (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    as_of date, -- The as-of date of the run that made the comparison.
    policy text, -- run_to_failure, fixed_age, periodic, kc or lookahead; null if none could be simulated.
    cost_rate double, -- Long-run cost, in currency per `unit`.
    cost_rate_error double, -- Its standard error from the simulation, in currency per `unit`.
    unit text, -- The class's clock.
    saving double, -- Against the present policy, as a share of its cost.
    failure_share double, -- Share of lives that end in failure, from 0 to 1.
    inspections double, -- Mean number of inspections in a life.
    mean_life double, -- Mean time in service, in `unit`.
    replacement_age double, -- For fixed_age: the age that is set, or else the best, in `unit`.
    inspection_interval double, -- For periodic: the interval that is set, or else the best, in `unit`.
    preventive_share double, -- For periodic: the share of the way to the threshold at which to replace.
    current boolean, -- Whether it was the class's policy.
    recommended boolean, -- Whether it is the one to set.
    simulated_lives bigint, -- Number of lives simulated.
    note text, -- Why there is no comparison, or why it cannot be relied on.
    services double -- Mean number of services in a life that take the place of a replacement.
);

insert into published.policy_comparison by name
from policy_comparison
order by asset_class, component, cost_rate desc;
