-- One row a class and component: the settings that it was decided under.
-- Reads: class_terms.
create table published.class_terms (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    clock text, -- calendar or meter.
    unit text, -- The unit of its ages.
    policy text, -- The policy that is set.
    preventive_cost double, -- Of a planned replacement, its downtime included, in currency.
    corrective_cost double, -- Of a failure, its downtime included, in currency.
    inspection_cost double, -- Of an inspection, in currency.
    max_failure_probability double -- The cap on failing before the next action, from 0 to 1.
);

insert into published.class_terms
select asset_class, component, clock, unit, policy, preventive_cost, corrective_cost, inspection_cost, max_failure_probability
from class_terms
order by group_id;
