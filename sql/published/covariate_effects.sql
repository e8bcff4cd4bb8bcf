-- One row a class, component, covariate and level: what it does to a part's life.
-- Reads: covariate_effects.
create table published.covariate_effects (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    covariate text, -- As named in `covariates`; or site or "fitted since", where the lives prove that they matter.
    level text, -- For text, the level; null for a number.
    status text, -- ok; few_failures, where it is drawn towards 0; reference; or why it is left out: missing, constant or collinear.
    coefficient double, -- On the log of life: for one unit more of a number, or for this level against the reference.
    coefficient_lower double, -- Its lower 95 % bound.
    coefficient_upper double, -- Its upper 95 % bound.
    life_ratio double, -- The same as a factor on life: exp(coefficient).
    method text, -- The model in `life_models` that it is part of.
    used boolean -- Whether forecasts use it.
);

insert into published.covariate_effects by name
select *
from covariate_effects
qualify method = 'recurrent' or not bool_or(method = 'recurrent') over (partition by asset_class, component)
order by asset_class, component, covariate, level;
