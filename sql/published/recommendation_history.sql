-- One row a recommendation as it was issued. A part gets a new row when its job, action, policy or due point changes.
-- Reads: history.
create table published.recommendation_history (
    run_id integer, -- The run that issued it, in `runs`.
    as_of date, -- That run's as-of date.
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    life_number integer, -- Which of that place's lives it was about. It rises with each renewal.
    action text, -- replace, inspect, service, run_to_failure or review.
    due_date date, -- The day by which to act.
    due_now boolean, -- Whether it was due or overdue.
    age double, -- The part's age then, in the class's clock.
    due_age double, -- The age by which to act, in the class's clock.
    k_c double, -- K_C at its last inspection.
    rul_p05 double, -- 5 % quantile of remaining life, in the class's clock.
    rul_p50 double, -- Its median, in the class's clock.
    rul_p95 double, -- Its 95 % quantile, in the class's clock.
    risk_before_due double, -- Probability of failing before it was due, from 0 to 1.
    policy text, -- The policy that decided.
    reason text, -- Why, in one sentence.
    job_id text -- Its job. Null for advice that asks for nothing, or that an earlier release issued.
);

insert into published.recommendation_history by name
select * exclude (start_at, turn, has_failed) from history
order by run_id, asset_id, component;
