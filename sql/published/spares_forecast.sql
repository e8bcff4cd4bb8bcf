-- One row a class, component and month: the parts that following the advice will use.
-- Reads: spares_forecast.
create table published.spares_forecast (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    month date, -- Its first day. The first month counts from the as-of date.
    planned double, -- Expected number of planned replacements.
    unplanned double, -- Expected number of failures.
    expected double, -- Their sum.
    planned_p95 integer, -- 95 % quantile of the planned number.
    unplanned_p95 integer, -- 95 % quantile of the unplanned number.
    p95 integer, -- 95 % quantile of the sum.
    cumulative_p95 integer, -- 95 % quantile of the sum from the as-of date to this month's end: the stock to hold.
    expected_cost double, -- Of those replacements and failures, in currency.
    cost_p95 double, -- Its 95 % quantile, in currency.
    parts_cost double, -- Expected cost of the parts alone, in currency, where `part_cost` is set.
    parts bigint, -- Number of parts in service behind the forecast.
    parts_left_out bigint -- Number with no forecast or no usage rate.
);

insert into published.spares_forecast by name
from spares_forecast
order by asset_class, component, month;
