-- The columns that the SQL here needs of each result of the fit and decide stages, in case it has no rows.
create table shape_of_advice (
    life_id integer, action text, age double, age_today double, unit text, due_age double, due_date date,
    due_now boolean, order_by date, lead_time double, policy text, reason text, cost_rate double,
    rul_p05 double, rul_p50 double, rul_p95 double, rul_mean double, risk_before_due double, delay double,
    cost_of_delay double, log_life float[], indicator text, level double, threshold double, k_c double,
    inspections double, interval double, inspected_at double, system text, cycle bigint, failures bigint,
    repairs_left double, one_part_interval double
);

create table shape_of_inspections (
    life_id integer, age double, date timestamp, key ubigint, number bigint, reading double, reading_of text
);

create table shape_of_decisions (
    key ubigint, run_id integer, as_of date, indicator text, level double, next_inspection_age double,
    replace boolean, wild boolean, past_threshold boolean, rul_p05 double, rul_p50 double, rul_p95 double,
    rul_mean double, reliability double, replace_cost_rate double, postpone_cost_rate double, k_c double
);

create table shape_of_weibull_fits (
    scope text, asset_class text, component text, asset_id text, failure_mode text, method text, used boolean
);

create table shape_of_wiener_fits (life_id integer, asset_class text, component text, scope text, indicator text, trend text);
create table shape_of_data_quality (problem text);
