-- One row a class and component: how the last `wearline backtest` found its forecasts and advice to do.
-- Reads: backtest.
create table published.backtest (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    as_of date, -- The as-of date of the run that made the backtest.
    forecasts bigint, -- Number of forecasts replayed.
    scored bigint, -- Number of those whose part went on to fail.
    loss double, -- Their mean pinball loss at 5, 50 and 95 %, in percent of the mean life.
    baseline_loss double, -- The same for the age-only Weibull of that time.
    median_error double, -- Mean absolute error of the median remaining life, in the class's clock.
    baseline_median_error double, -- The same for the age-only Weibull.
    coverage double, -- Share of scored forecasts whose 90 % interval held, from 0 to 1.
    baseline_coverage double, -- The same for the age-only Weibull.
    coverage_at_least double, -- Over all forecasts, were every unknown outcome a miss, from 0 to 1.
    coverage_at_most double, -- Over all forecasts, were every unknown outcome a hit, from 0 to 1.
    failures bigint, -- Number of failed lives that had a forecast.
    warned bigint, -- Number of those with a replacement due before the failure, lead time included.
    inspection_due bigint, -- Number of the rest with an inspection due before the failure, which was not made.
    missed bigint, -- Number with neither.
    life_given_up double, -- Share of the warned lives that replacing would have given up, from 0 to 1.
    censored bigint, -- Number of lives that were replaced or still run.
    replaced_sooner bigint, -- Number of those that the advice would have ended sooner.
    note text -- What this history cannot tell.
);

insert into published.backtest by name
from backtest
order by asset_class, component;
