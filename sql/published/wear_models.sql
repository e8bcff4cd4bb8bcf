-- One row a class, indicator and candidate model: how it forecast lives held out of its fit, and its weight.
-- Reads: wear_models.
create table published.wear_models (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    indicator text, -- What is measured; null for sudden failure.
    model text, -- linear, power, exponential, curve, onset, three_stage, age_only, analogues, blend (the one in use) or sudden; or what else is learned of the indicator: fused, refinement, conditions, season, service, pace_change or soft_limit.
    weight double, -- Its share of the blend, from 0 to 1.
    loss double, -- Mean pinball loss of the 5, 50 and 95 % quantiles, in percent of the mean life.
    coverage double, -- Share of true remaining lives inside the 90 % interval, from 0 to 1.
    lives bigint, -- Number of whole lives behind those two; for sudden, of sudden failures.
    reading_fit double, -- Mean log density of held-out readings. It sets the weights until lives have ended.
    shape double, -- For sudden and soft_limit: the Weibull shape of that risk.
    scale double, -- Its Weibull scale: in the class's clock for sudden, and in wear from new for soft_limit.
    fused_into text, -- For fused: the wear index that this indicator is part of.
    contribution double, -- For fused: its share of that index, from 0 to 1.
    effect double -- For season: the swing either way, in the indicator's unit. For service: the share of wear that one takes off. For refinement: the share of the held-out error that it removes. For pace_change: how many times as long newer parts last.
);

insert into published.wear_models by name
from wear_models
order by asset_class, component, indicator, model;
