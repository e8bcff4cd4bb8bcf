-- One row a forecast of the last `wearline backtest`, with what became of the part.
-- Reads: backtest_forecasts.
create table published.backtest_forecasts (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    asset_id text, -- The asset.
    life_number integer, -- Which of that place's lives it was about.
    cut_off text, -- The date or meter up to which the class model was fitted.
    date timestamp, -- When the forecast would have been made.
    age double, -- The part's age then, in the class's clock.
    rul_p05 double, -- 5 % quantile of remaining life, in the class's clock.
    rul_p50 double, -- Its median, in the class's clock.
    rul_p95 double, -- Its 95 % quantile, in the class's clock.
    baseline_p05 double, -- The age-only Weibull's 5 % quantile, in the class's clock.
    baseline_p50 double, -- Its median, in the class's clock.
    baseline_p95 double, -- Its 95 % quantile, in the class's clock.
    action text, -- What would have been advised.
    due_age double, -- By what age, in the class's clock.
    remaining double, -- How long the part then ran, in the class's clock.
    failed boolean -- Whether it ran to failure. If not, its true remaining life is longer.
);

insert into published.backtest_forecasts by name
from backtest_forecasts
order by asset_class, component, asset_id, life_number, age;
