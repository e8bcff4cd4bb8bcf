"""Gather the inspections on a route into walks, each of which is one job."""

import numpy as np

from fitting.numerics.arrays import Array


def walks(route: Array, due: Array, hours: Array, window: float, most_hours: Array) -> Array:
    """Each inspection's walk, numbered by route and then by day.

    A walk begins with the first inspection that is left. It takes in those that are due within `window` days of
    that one, for as long as they fit into a day's `most_hours`.
    """
    walk, number = np.zeros(len(route), int), -1
    first, booked = 0, 0.0
    for job in np.lexsort((due, route)):
        booked += hours[job]
        joins = route[job] == route[first] and due[job] - due[first] <= window and booked <= most_hours[job]
        if number < 0 or not joins:
            number, first, booked = number + 1, job, hours[job]
        walk[job] = number
    return walk
