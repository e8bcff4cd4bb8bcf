-- One row a step of a class's plan, for a new part that does not fail on the way.
-- Reads: policy_schedules.
create table published.policy_schedules (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    policy text, -- The policy.
    step integer, -- Its number, from 1.
    action text, -- service, inspect or replace.
    interval double, -- Since the step before, in the class's clock.
    age double -- The running age then, in the class's clock.
);

insert into published.policy_schedules by name
from policy_schedules
order by asset_class, component, step;
