-- One row a class and component, a horizon and a band of stated risk: what was stated on past nights, and what came.
-- Reads: risk_calibration.
create table published.risk_calibration (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    horizon_days integer, -- 7, 30 or 90. In a class that ages by the meter, days of its typical use.
    risk_from double, -- The least stated risk of the band.
    risk_to double, -- The risk at which the next band begins.
    periods double, -- Time that parts spent in the band, in horizons.
    stated double, -- Their mean chance of failing within the horizon, as it would have been stated.
    uncorrected double, -- The same by the class's model of age, wear or repairs alone.
    observed double, -- The share that failed.
    observed_p05 double, -- Its lower bound, of a 90 % interval.
    observed_p95 double, -- Its upper bound.
    corrected boolean -- Later dates favoured a correction, so the class's risks have one.
);

insert into published.risk_calibration by name
from risk_calibration
order by asset_class, component, horizon_days, risk_from;
