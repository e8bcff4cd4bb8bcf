-- One row an ended life that had advice: what came of the last of it. Latest first.
-- Reads: endings, verdicts.
create table published.outcomes (
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    site text, -- The asset's site.
    life_number integer, -- Which of that place's lives it was. It rises with each renewal.
    life_id integer, -- The life, in `lives`.
    ended_by text, -- failure, replacement or retire. A part with an open breakdown order has failed.
    ended_on date, -- When, where dated.
    action text, -- The last that was advised: replace, inspect, service, run_to_failure or review.
    due_date date, -- The day on which that first fell due.
    days_late integer, -- From then to the end, in days; negative if the end came first.
    advised_on date, -- The as-of date on which it was advised for that day.
    job_id text, -- Its job.
    response text, -- The planner's last answer to it: accept, defer or reject.
    accepted_risk double, -- The risk that went with that answer, from 0 to 1.
    verdict text, -- as_advised, replaced_early, replaced_late, failed_before_due, failed_overdue, failed_deferred or run_to_failure.
    cost double, -- Of the work that ended the life: as logged, or else as set. In currency.
    extra_cost double, -- For a failure, what it cost beyond a planned replacement, in currency.
    reason text -- The reason that was given with the advice.
);

insert into published.outcomes
select
    asset_id, component, asset_class, site, life_number, life_id, ended_by, ended_on, action, due_date, days_late, advised_on,
    job_id, response, accepted_risk, verdict, cost,
    if(ended_by = 'failure' and cost - preventive_cost is not null, greatest(cost - preventive_cost, 0), null), reason
from endings
join verdicts using (life_id)
order by ended_on desc, life_id;
