-- One row a class, indicator and trend, and one a running life and indicator.
-- Reads: lives, wiener_fits.
create table published.wiener_fits (
    scope text, -- class or life.
    asset_class text, -- The class.
    asset_id text, -- The asset; null for a class.
    component text, -- The component; null for the asset as a whole.
    life_id integer, -- The running life, in `lives`; null for a class.
    indicator text, -- What is measured.
    trend text, -- linear, power, exponential, or stationary (all paths as one process; for reference).
    status text, -- ok, or a named outcome such as no_trend, past_threshold or nearly_noiseless.
    used boolean, -- Whether this trend screens the readings and gives each part's parameters.
    direction text, -- rising or falling.
    readings bigint, -- Number of readings behind the row.
    level double, -- The true level at the last reading, or of a new part, in the indicator's unit.
    level_sd double, -- Its standard deviation, in the indicator's unit.
    drift double, -- The trend's slope at the last reading, or at mid-life, in the indicator's unit per unit of age.
    drift_sd double, -- Its standard deviation; for a class, the spread between parts included.
    coefficient double, -- a, in a t (linear), a t^b (power) or a (exp(b t) - 1) (exponential).
    exponent double, -- b: without unit for a power, per unit of age for an exponential.
    exponent_sd double, -- Its standard deviation.
    diffusion double, -- Sigma, in the indicator's unit per square root of age.
    measurement_noise double, -- Standard deviation of a reading, in the indicator's unit.
    threshold double, -- The failure level, in the indicator's unit.
    threshold_sd double, -- Its spread between parts, in the indicator's unit; 0 when given.
    threshold_source text -- given or estimated.
);

insert into published.wiener_fits by name
select
    fits.* exclude (asset_class, component), asset_id,
    coalesce(fits.asset_class, lives.asset_class) as asset_class,
    coalesce(fits.component, nullif(lives.component, '')) as component
from wiener_fits as fits
left join lives using (life_id)
order by scope, asset_class, component, life_id, indicator, trend;
