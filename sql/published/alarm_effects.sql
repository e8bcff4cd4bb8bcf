-- One row an alarm code and a class and component: how often failures followed it. The codes in use come first.
-- Reads: alarm_effects.
create table published.alarm_effects (
    asset_class text, -- The class.
    component text, -- The component whose failures are counted; null for the asset as a whole.
    code text, -- The code. One that was logged for a component reads as "E7 on pump".
    used boolean, -- It moves the risks and the advice.
    status text, -- foretells; adds_nothing, where other signs explain its failures or later dates did not bear it out; or unproven.
    alarms bigint, -- Number of days on which a part in service had it.
    window_days integer, -- For how long it warns: the span after it in which failures stand out the most.
    failures bigint, -- Number that came within that span.
    expected_failures double, -- Number that the class's mean rate gives for the same days.
    rate_ratio double, -- The one over the other.
    rate_ratio_lower double, -- Its lower 95 % bound. It does not allow for the many codes and spans that were tried, as `status` does.
    rate_ratio_upper double -- Its upper 95 % bound.
);

insert into published.alarm_effects by name
from alarm_effects
order by used desc, asset_class, component, status, code;
