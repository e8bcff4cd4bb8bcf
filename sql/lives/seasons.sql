-- Find the assets whose use follows a season, or which stand by or have just started: `changing_use`.
-- Reads: assets, meters, usage.

-- Tuned: a step between readings that is longer than this many days blurs a season away.
create macro longest_step() as 125;
-- Tuned: a pace whose standard deviation is under this share of its mean is steady.
create macro least_swing() as 0.15;
-- Tuned: a machine is idle under this share of its running pace.
create macro idle_share() as 0.1;
-- Tuned: an asset's own level counts for as much as its class's after this many days of average use.
create macro prior_days() as 60;
-- Decimals add up the same in any order.
create macro exact_sum(amount) as sum(try_cast(amount as decimal(38, 9)))::double;
create macro share_mean(share) as sum(try_cast(share as decimal(18, 9)))::double / count(share);
create macro overlap(since, until, low, high) as greatest(least(until, high) - greatest(since, low), 0);

-- One row a step from one day's last reading to the next.
create table meter_steps as
with daily as (
    select asset, day_of(max(date)) as until, max(position) as position
    from meters
    where position is not null
    group by asset, date::date
)

select
    asset, lag(until) over run as since, until, position - lag(position) over run as used,
    used / greatest(until - since, 1) as pace
from daily
window run as (partition by asset order by until)
qualify since is not null;

-- One row an asset with such steps: its pace over several spans, and whether that varies.
create table paces as
select
    asset,
    count(*) as steps, min(since) as first_read, median(until - since) as usual_step,
    exact_sum(used) / (max(until) - first_read) as mean_pace,
    -- The pace at which most of its use was run up.
    coalesce(exact_sum(used * pace) / nullif(exact_sum(used), 0), 0) as running_pace,
    coalesce(running_pace > (1 + least_swing() ** 2) * mean_pace, false) as varies,
    exact_sum(if(until > last_day - 14, pace * overlap(since, until, last_day - 14, last_day), null)) / 14 as fortnight_pace,
    -- Tuned: a reading or two may be missing from a year.
    exact_sum(if(until - since <= longest_step(), until - since, 0)) >= 0.8 * year_days() as year_seen,
    exact_sum(if(since < last_day - 60 and until > last_day - 90, pace * overlap(since, until, last_day - 90, last_day - 60), null)) / 30 as earlier_pace,
    least(max(until) - first_read, year_days()) as year_span,
    exact_sum(if(until > last_day - year_days(), used * overlap(since, until, last_day - year_days(), last_day) / (until - since), null)) as year_use
from meter_steps
join usage using (asset)
group by asset;

-- One row a half-month in the last four years of an asset whose pace varies: its pace then, over its mean.
create table period_paces as
with cut as (
    select
        asset, since, until, used / (until - since) / mean_pace as share,
        unnest(range(floor(since / period_days())::bigint, ceil(until / period_days())::bigint)) as period
    from meter_steps
    join paces using (asset)
    join usage using (asset)
    where varies and year_seen and until - since <= longest_step() and until > last_day - 4 * year_days()
),

weighed as (
    select *, overlap(since, until, period * period_days(), (period + 1) * period_days()) as days from cut
)

select asset, period, share_mean(share * days) / share_mean(days) as share
from weighed
group by asset, period
having share_mean(days) * count(*) >= period_days() / 2;

-- One row such an asset that was seen at every time of year: the shape of its year, with a mean of 1.
create table asset_seasons as
with phases as (
    select asset, (period % periods() + periods()) % periods() as phase, share_mean(share) as share
    from period_paces
    group by all
),

shapes as (
    select asset, list(share order by phase) as blurred, min(share) as low, max(share) as high
    from phases
    group by asset
    having count(*) = periods() and high > 0
),

sharpened as (
    -- Derived: readings a step apart blur the pace with a variance of step² / 6. Taking half of that times the
    -- curvature off again keeps a season from seeming to start slowly, which would date its first work late.
    select
        asset,
        least((usual_step / period_days()) ** 2 / 12, 1) as blur,
        list_transform(blurred, lambda share, phase: least(greatest(share - blur * (
            blurred[phase % periods() + 1] - 2 * share + blurred[(phase + periods() - 2) % periods() + 1]), low), high)) as shares,
        list_avg(shares) as level
    from shapes
    join paces using (asset)
),

repeats as (
    select
        asset, count(*) as pairs,
        share_mean((now.share - before.share) ** 2) / 2 as mismatch,
        share_mean(now.share ** 2 + before.share ** 2) / 2 - (share_mean(now.share + before.share) / 2) ** 2 as spread
    from period_paces as now
    join (select asset, period + periods() as period, share from period_paces) as before using (asset, period)
    group by asset
)

select
    asset, asset_class, level, list_transform(shares, lambda share: share / level) as shape,
    pairs, mismatch / level ** 2 as mismatch,
    -- Tuned: the correlation of one year with the next is at least a half, and three standard errors above none.
    coalesce(
        list_stddev_pop(shares) >= least_swing() * level and spread >= (least_swing() * level) ** 2
        and 1 - mismatch / spread >= greatest(0.5, tanh(3 / sqrt(greatest(least(pairs / 2, steps) - 3, 1)))),
        false
    ) as repeats
from sharpened
join paces using (asset)
join assets using (asset)
left join repeats using (asset);

-- One row a class whose assets share a season. Several that agree can show it before any has two years.
create table class_seasons as
with phases as (
    select asset_class, phase, share_mean(shape[phase]) as share
    from asset_seasons, range(1, periods() + 1) as each_phase(phase)
    group by asset_class, phase
),

shapes as (
    select asset_class, list(share order by phase) as shape, list_var_pop(shape) as spread from phases group by asset_class
),

members as (
    select
        asset_class, count(*) as seen, count(shape) as varying, count(*) filter (repeats) as repeating,
        median(year_use / year_span) filter (shape is not null) as level,
        share_mean(list_var_pop(shape)) as asset_spread,
        -- Three months seen twice.
        median(mismatch) filter (pairs >= periods() / 4) as mismatch
    from paces
    join assets using (asset)
    left join asset_seasons using (asset, asset_class)
    where year_seen
    group by asset_class
)

select asset_class, shape, level, varying >= seen / 2 as usual
from shapes
join members using (asset_class)
-- Tuned: the shared shape is most of how each asset varies, and a year differs from the last by under half of it.
where spread >= greatest(least_swing() ** 2, 0.6 * asset_spread)
    and (repeating >= varying / 2 or (varying >= 3 and mismatch <= spread / 2));

-- One row an asset whose last 90 days are no guide to its next: it is seasonal, on standby, or has just started.
create table changing_use as
with shaped as (
    select
        asset, rate, last_day, greatest(rate_day, last_day - 4 * year_days()) as rate_day,
        case
            when repeats then of_asset.shape
            when of_asset.shape is not null then if(
                list_cosine_similarity(
                    list_transform(of_asset.shape, lambda share: share - 1), list_transform(shared.shape, lambda share: share - 1)
                ) >= 0.5, shared.shape, null)
            when usual and not coalesce(year_seen and not varies, false) then shared.shape
        end as season,
        if(of_asset.shape is null, prior_days(), 0) as prior, coalesce(shared.level, 0) as class_level,
        coalesce(year_use, 0) as year_use, coalesce(year_span, 0) as year_span
    from usage
    join assets using (asset)
    left join paces using (asset)
    left join asset_seasons as of_asset using (asset, asset_class)
    left join class_seasons as shared using (asset_class)
    where repeats or shared.shape is not null
),

levelled as (
    select
        *,
        shaped_days(season, last_day) as reached,
        (year_use + prior * class_level) / nullif(reached - shaped_days(season, last_day - year_span) + prior, 0) as level,
        level * (reached - shaped_days(season, rate_day)) / nullif(last_day - rate_day, 0) as expected
    from shaped
    where season is not null
),

seasonal as (
    -- Tuned: the season must explain the recent pace, give or take a factor and half of the year's mean.
    select asset, season, level, list_transform(season, lambda share: (level * share)::float) as use_profile
    from levelled
    where level > 0 and coalesce(rate <= 2 * expected + level / 2 and rate >= idle_share() * (expected - level), true)
),

-- A class's running pace is the median among its assets that do run.
ranked as (
    select asset_class, greatest(rate, running_pace) as pace, quantile_disc(pace, 0.95) over (partition by asset_class) as top
    from usage
    join assets using (asset)
    join paces using (asset)
),

running as (
    select asset_class, median(pace) as class_pace from ranked where pace >= idle_share() * top group by asset_class
)

select
    asset, season, use_profile,
    use_profile is null and coalesce(rate < idle_share() * greatest(running_pace, class_pace), false) as standby,
    case
        when use_profile is not null then level
        when standby then greatest(running_pace, class_pace)
        -- It was idle two to three months ago, and has run for the last fortnight.
        when first_read <= last_day - 90 and earlier_pace < idle_share() * fortnight_pace and fortnight_pace > rate
            then fortnight_pace
    end as dating_rate,
    if(standby, greatest(rate, year_use / year_span), dating_rate) as expected_rate
from usage
join assets using (asset)
left join paces using (asset)
left join seasonal using (asset)
left join running using (asset_class)
where dating_rate is not null;

drop table meter_steps;
drop table period_paces;
drop table asset_seasons;
