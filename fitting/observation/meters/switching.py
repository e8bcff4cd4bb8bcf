"""Weigh the explanations of a run of meter readings: a hidden Markov chain with one belief kept for each state.

A state is an explanation, and whether the scale has changed, since that shows only in the pace of later steps.
With a_i the chance of state i after the reading before, and L the density of this one,

    a_j  is proportional to  sum_i a_i P(j | i) L(j | belief_i)

and j keeps the belief of its largest term (per-survivor processing). Following those terms back from the likeliest
last state gives one consistent story. A pass backwards through all the terms gives each reading's chance of being
sound, in hindsight.
"""

from typing import NamedTuple

import numpy as np

from fitting.numerics.arrays import Array
from fitting.observation.meters.episodes import SURPRISE, Episodes
from fitting.observation.meters.explanations import EXPLANATIONS, Belief, Outcome, Reading, Step, replaced
from fitting.observation.meters.pace import Pace

MEMORY_DAYS = 60  # tuned: use fades from the recent pace over this time
FREEDOM = 4  # tuned: an asset's pace does sometimes change for good
FAIR_CHANCE = 0.1  # tuned: an explanation with this chance is too likely to ignore

KINDS = len(EXPLANATIONS)
SOUND, REPLACED = 0, [each.outcome for each in EXPLANATIONS].index(replaced)
KIND_OF_STATE = np.tile(np.arange(KINDS), 2)  # those of the first half have the scale that they began with


class Told(NamedTuple):
    """What the user says of each reading."""

    new_meter: Array
    confirmed: Array


class Story(NamedTuple):
    """One element a reading of the episodes."""

    row: Array
    kind: Array  # its place among the explanations
    counts: Array
    use: Array  # since the last reading that counted, in the scale before this one
    factor: Array  # by which the scale changed
    chance_sound: Array
    # At an episode's last reading, how far the fair explanations' totals lie above and below the story's.
    above: Array
    below: Array


class _Weighed(NamedTuple):
    """One reading of each episode that still runs. The last axis is the episode's, and the first the state's."""

    chance: Array
    belief: Belief
    counts: Array
    origin: Array  # the state before, whose belief was kept
    shares: Array  # (states, states before, episodes) each term's share of its sum


def _transitions() -> Array:
    """(explanation, state before)."""
    persistence = np.array([each.persistence for each in EXPLANATIONS])
    follows = [[each.after in (None, other.reason) for other in EXPLANATIONS] for each in EXPLANATIONS]
    chance = np.outer([each.onset for each in EXPLANATIONS], 1 - persistence) * follows + np.diag(persistence)
    return chance[:, KIND_OF_STATE]


TRANSITIONS = _transitions()


def explain(episodes: Episodes, pace: Pace, read: Reading, told: Told) -> Story:
    """`pace` has one element an episode, and `read` and `told` one for each row that the episodes may name."""
    shape = 2 * KINDS, len(episodes.length)
    belief = Belief(*(np.full(shape, start) for start in (np.nan, np.nan, 0.0, 1.0, 0.0, 0.0, np.nan, 0.0)))
    chance, history = np.zeros(shape), []
    chance[SOUND] = 1
    for place in range(episodes.length[0]):
        running = slice(np.count_nonzero(episodes.length > place))
        rows = episodes.first_row[running] + place
        step = Step(
            pace.take(running),
            Belief(*(field[:, running] for field in belief)),
            Reading(*(field[rows] for field in read)),
        )
        is_joint = (
            ~episodes.opens[running]
            if place == 0
            else ~episodes.closes[running] & (episodes.length[running] == place + 1)
        )
        history.append(_weigh(step, chance[:, running], Told(*(field[rows] for field in told)), is_joint))
        chance, belief = history[-1].chance, history[-1].belief
    return _in_hindsight(episodes, history, pace, read)


def _weigh(step: Step, chance: Array, told: Told, must_count: Array) -> _Weighed:
    outcomes = [each.outcome(step) for each in EXPLANATIONS]
    counts = np.array([outcome.use is not None for outcome in outcomes])
    density = _densities(step, outcomes, told)
    density[~counts] *= ~must_count
    terms = density * TRANSITIONS[:, :, None] * chance
    # (field, explanation, state before, episode)
    beliefs = np.stack([np.broadcast_arrays(*_belief_after(step, outcome)) for outcome in outcomes], axis=1)
    rescaled = np.abs(Belief(*beliefs).scale - 1) > 1e-9
    terms = np.concatenate([terms * ~rescaled, terms * rescaled])
    origin, sums = terms.argmax(axis=1), terms.sum(axis=1)
    kept = beliefs[:, KIND_OF_STATE[:, None], origin, np.arange(chance.shape[1])]
    # A state that cannot be keeps a harmless belief.
    kept = np.where(sums > 0, kept, np.array(step.before)[:, :1])
    shares = (terms / np.where(sums > 0, sums, 1)[:, None]).astype(np.float32)
    return _Weighed(sums / sums.sum(axis=0), Belief(*kept), counts[KIND_OF_STATE], origin, shares)


def _densities(step: Step, outcomes: list[Outcome], told: Told) -> Array:
    """(explanation, state before, episode). What the user says rules the other explanations out."""
    density = np.nan_to_num([np.broadcast_to(each.density, step.days.shape) for each in outcomes])
    started = ~np.isnan(step.before.shown)
    for kind, outcome in enumerate(outcomes):
        if outcome.use is not None:
            density[kind] *= ~np.isnan(outcome.use)
    could_be_sound = ~started | (step.read.value >= step.before.shown) & ~told.new_meter
    stated = np.zeros_like(density)
    stated[SOUND], stated[REPLACED] = could_be_sound, ~could_be_sound
    return np.where(told.new_meter | told.confirmed, stated, density)


def _belief_after(step: Step, outcome: Outcome) -> Belief:
    before, use = step.before, outcome.use
    if use is None:
        return before
    days = np.nan_to_num(step.days)
    kept = np.exp(-days / MEMORY_DAYS)
    recent_use = kept * before.recent_use + np.where(np.isnan(before.shown), 0, use)
    recent_days = kept * before.recent_days + days
    moved = (use > 0) & (days > 0) & (step.read.value != before.shown)
    running_pace = use / np.maximum(days, 1)
    running_pace += kept * np.nan_to_num(before.running_pace - running_pace)
    return Belief(
        shown=step.read.value if outcome.shown is None else outcome.shown,
        day=step.read.day,
        total=before.total + use,
        scale=before.scale * np.nan_to_num(outcome.factor, nan=1),
        recent_use=recent_use,
        recent_days=recent_days,
        running_pace=np.where(moved, running_pace, before.running_pace),
        resting=(use == 0) & (step.read.value == before.shown),
    )


def _in_hindsight(episodes: Episodes, history: list[_Weighed], pace: Pace, read: Reading) -> Story:
    count = len(episodes.length)
    state, chance, pieces = np.zeros(count, int), np.zeros((2 * KINDS, count)), []
    for place in reversed(range(len(history))):
        weighed = history[place]
        running = weighed.chance.shape[1]
        each, rows = np.arange(running), episodes.first_row[:running] + place
        ends = each[episodes.length[:running] == place + 1]
        final = weighed.chance[:, ends] * _in_the_long_run(episodes, ends, weighed.belief.scale[:, ends])
        chance[:, ends], state[ends] = final / final.sum(axis=0), _likeliest(final)
        now, earlier = state[:running].copy(), weighed.origin[state[:running], each]
        total, scale = weighed.belief.total[now, each], weighed.belief.scale[now, each]
        before = history[place - 1].belief
        total_before, scale_before = (
            (before.total[earlier, each], before.scale[earlier, each]) if place else (0.0, 1.0)
        )
        above, below = np.zeros((2, running))
        if len(ends):
            last = Step(
                pace.take(ends),
                Belief(*(field[:, ends] for field in weighed.belief)),
                Reading(*(field[rows[ends]] for field in read)),
            )
            above[ends], below[ends] = _rivals(last, chance[:, ends])
        piece = Story(
            row=rows,
            kind=KIND_OF_STATE[now],
            counts=weighed.counts[now],
            use=(total - total_before) * scale_before,
            factor=scale / scale_before,
            chance_sound=np.minimum(chance[KIND_OF_STATE == SOUND, :running].sum(axis=0), 1),
            above=above * scale,
            below=below * scale,
        )
        # A first reading that is not the asset's is judged with the step that led to it.
        pieces.append(piece if place else Story(*(field[episodes.opens] for field in piece)))
        state[:running] = earlier
        chance[:, :running] = np.einsum("je,jie->ie", chance[:, :running], weighed.shares)
    return Story(*map(np.concatenate, zip(*pieces, strict=True)))


def _likeliest(chance: Array) -> Array:
    """Faults that look alike share their chance, so it is first asked whether the value is sound at all."""
    is_sound = (KIND_OF_STATE == SOUND)[:, None]
    sound_wins = 2 * (chance * is_sound).sum(axis=0) >= chance.sum(axis=0)
    return (chance * (is_sound == sound_wins)).argmax(axis=0)


def _in_the_long_run(episodes: Episodes, ends: Array, scale: Array) -> Array:
    """The likelihood of each state's scale, by the pace that the meter kept up afterwards: Student's t."""
    miss = (episodes.speed_up[ends] - np.log(scale)) / episodes.speed_up_error[ends]
    return np.nan_to_num((1 + miss**2 / FREEDOM) ** (-(FREEDOM + 1) / 2), nan=1)


def _rivals(last: Step, chance: Array) -> tuple[Array, Array]:
    """How far the fair explanations' totals lie above and below the likeliest. An unsurprising gap is no dispute."""
    totals = last.before.total + np.nan_to_num(last.expected_use)
    excess = totals - totals[_likeliest(chance), np.arange(chance.shape[1])]
    least = SURPRISE * last.pace.reach(last.read.gap)

    def by_those_beyond(excess: Array) -> Array:
        rivals = chance * (excess > least)
        likeliest = np.take_along_axis(excess, rivals.argmax(axis=0)[None], axis=0)[0]
        return np.where(rivals.sum(axis=0) >= FAIR_CHANCE, likeliest, 0)

    return by_those_beyond(excess), by_those_beyond(-excess)
