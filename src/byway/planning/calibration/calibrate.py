"""`calibrate`: fit a network's times to records of real trips, and test the fit."""

import math
from datetime import tzinfo
from itertools import product

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.extras import optional
from byway.graph.graph import Graph, core_of
from byway.graph.quantities import counted, is_time, number, quantity
from byway.graph.units import SECONDS_IN
from byway.index.engine import QueryEngine
from byway.index.route_batch import RouteBatch
from byway.io.option_names import option
from byway.io.tables.times import time_zone
from byway.planning.calibration.factors import Factors, Floats, Steps, factors_of, steps_of
from byway.planning.calibration.result import Calibration
from byway.planning.calibration.timed_trips import (
    IMPOSSIBLE_DURATION,
    NO_DISTANCE,
    NO_ROUTE,
    TimedTrips,
    TimedTripsInput,
    timed_trips_of,
)
from byway.planning.snapshot import snapshot
from byway.remarks import remark, warn
from byway.roads.hourly import HOURS, hours_around
from byway.routes.costs import has_typical_weights
from byway.stages import Progress
from byway.threads import check_progress

FEWEST_TRIPS = 10
FOLDS = 5
ENOUGH_HELD_OUT = 1000  # No further fold is tested once so many trips have been.
MOST_TYPICAL_RATIO = 10  # If trips typically differ so much from the network, a unit is wrong.
MOST_RATIO = 6  # A trip is impossible if it is so many times slower or faster than is typical.


def calibrate(
    graph: Graph,
    timed_trips: TimedTripsInput,
    *,
    timezone: str | tzinfo | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit the times of a network, by road and by hour, to records of real trips.

    `timed_trips` is a file or a data frame with two ends, a departure, and a duration or an
    arrival, or a list of `(origin, destination, departure, seconds)`. Departures are local time;
    give `timezone`, such as "Europe/Lisbon", for Unix times or UTC. Impossible rows are set aside.

    The graph is not changed. The fit is cross-validated, and is dropped with a warning unless it
    lowers the error. It needs SciPy, and takes time linear in the number of trips.

    >>> g = byway.read("demo")
    >>> seconds = {node: 2 * byway.shortest_path(g, node, 769).cost for node in range(200, 300)}
    >>> trips = [(node, 769, "2026-12-21 08:00", seconds[node]) for node in seconds]
    >>> fit = calibrate(g, trips)
    >>> fit.error_before > 0.3, fit.error_after < 0.05
    (True, True)
    """
    core, zone = core_of(graph), time_zone(timezone)
    check_progress(progress)
    optional("scipy", "calibrate", "calibrate")
    if not has_typical_weights(core):
        raise InputError(
            "this graph's costs are by distance or for one time of day; calibrate the graph that "
            "with_costs was called on"
        )
    if graph.unit and not is_time(graph.unit):
        raise InputError(
            f"calibrate needs a network whose costs are times, and these are {graph.unit}; read it "
            f"with a column of times, {option('weight')}, or of speeds, {option('speed')}"
        )
    with core.reading:
        core.check_nonnegative("calibrate")
        trips, frozen = timed_trips_of(graph, timed_trips, zone), graph.copy()
    steps = _plausible_routes(frozen, trips)
    if trips.set_aside:
        count = counted(sum(trips.set_aside.values()), "trip")
        warn(f"{trips.table.name}: {count} set aside; {trips.set_aside_text()}")
    start = factors_of(frozen)
    fitter = _Fitter(frozen, trips, steps, start)
    held_out, times = fitter.cross_validate(progress or (lambda done, total: None))
    times_before = start.trip_times(steps, trips.departures)[held_out]
    error_before = _median_error(times_before, trips.durations[held_out])
    error_after = _median_error(times, trips.durations[held_out])
    if error_after < error_before:
        factors, steps = fitter.fit_all()
        fitted = factors.applied_to(frozen)
        core_of(fitted).metadata.notes.append(
            f"times are calibrated on {len(trips):,} trips, to a median error of {error_after:.1%}"
        )
    else:
        warn(
            f"the times are left as they were: their median error is {error_before:.1%}, and "
            f"fitted ones had {error_after:.1%} on trips held out of the fit"
        )
        factors, fitted, error_after = start, frozen, error_before
    return Calibration(
        graph=fitted,
        error_before=error_before,
        error_after=error_after,
        trips=len(trips),
        held_out=len(held_out),
        set_aside=trips.set_aside,
        factors=np.exp(factors.roads),
        trips_by_edge=np.bincount(steps.edges.values, minlength=len(factors.roads)),
        hourly_factors=np.exp(factors.hours).reshape(2, HOURS),
        trips_by_hour=_trips_by_hour(trips.departures),
    )


class _Fitter:
    """Fits factors to some of the trips.

    Records do not say which way a trip went. So it fits on the cheapest routes, finds the routes
    that are cheapest at the fitted times, and fits again on those.
    """

    def __init__(self, graph: Graph, trips: TimedTrips, steps: Steps, start: Factors) -> None:
        from byway.planning.calibration.model import Model  # It imports SciPy.

        self._graph, self._trips, self._first_steps = snapshot(graph), trips, steps
        self._model = Model(core_of(graph), start)
        self._effects, self._steps = self._model.no_effects(), steps  # of the latest fit

    def cross_validate(self, progress: Progress) -> tuple[NDArray[np.intp], Floats]:
        """Return the trips that were held out, and the time of each by a fit to other trips."""
        fold_of = np.random.default_rng(0).permutation(len(self._trips)) % FOLDS
        folds = min(FOLDS, math.ceil(ENOUGH_HELD_OUT * FOLDS / len(self._trips)))
        held_out, times = [], []
        for fold in range(folds):
            progress(fold, folds + 1)
            tested, rest = np.flatnonzero(fold_of == fold), np.flatnonzero(fold_of != fold)
            self._effects, self._steps = self._model.no_effects(), self._first_steps
            for _ in range(2):
                factors = self._fit(rest)
                self._steps = steps_of(
                    self._graph, _routes(factors.applied_to(self._graph), self._trips)
                )
            held_out.append(tested)
            times.append(factors.trip_times(self._steps, self._trips.departures)[tested])
        progress(folds, folds + 1)
        return np.concatenate(held_out), np.concatenate(times)

    def fit_all(self) -> tuple[Factors, Steps]:
        """Carry the last fold's fit on to all the trips. Return it with their routes."""
        return self._fit(np.arange(len(self._trips))), self._steps

    def _fit(self, chosen: NDArray[np.intp]) -> Factors:
        steps, departures = self._steps.take(chosen), self._trips.departures[chosen]
        durations = self._trips.durations[chosen]
        self._effects = self._model.fit(steps, departures, durations, self._effects)
        return self._model.factors(self._effects).centred_on(steps, departures)


def _routes(graph: Graph, trips: TimedTrips) -> RouteBatch:
    with core_of(graph).reading:
        return QueryEngine(graph, warn=False).routes(trips.sites, *trips.ends.T)


def _plausible_routes(graph: Graph, trips: TimedTrips) -> Steps:
    """Set aside the trips that cannot have happened, and return the routes of the others.

    Their durations are then in the graph's unit.
    """
    _require_enough(trips)
    routes, routed_rows = _routes(graph, trips), trips.rows

    def costs() -> Floats:
        return routes.costs[routed_rows.searchsorted(trips.rows)]

    trips.drop(costs() == math.inf, NO_ROUTE)
    trips.drop(costs() == 0, NO_DISTANCE)
    trips.drop(trips.durations <= 0, IMPOSSIBLE_DURATION)
    _require_enough(trips)
    _settle_units(graph, trips, float(np.median(trips.durations / costs())))
    ratios = trips.durations / costs()
    typical = float(np.median(ratios))
    if not 1 / MOST_TYPICAL_RATIO < typical < MOST_TYPICAL_RATIO:
        raise trips.table.error(
            f"the trips typically take {number(typical)} times as long as the network says, so a "
            "unit must be wrong; name the right one in the heading, such as 'minutes'"
        )
    impossible = (ratios > typical * MOST_RATIO) | (ratios < typical / MOST_RATIO)
    first = impossible.argmax()
    took, cost = quantity(trips.durations[first], graph.unit), quantity(costs()[first], graph.unit)
    trips.drop(impossible, IMPOSSIBLE_DURATION, f"{took} for a route of {cost}")
    _require_enough(trips)
    return steps_of(graph, routes).take(routed_rows.searchsorted(trips.rows))


def _require_enough(trips: TimedTrips) -> None:
    if len(trips) < FEWEST_TRIPS:
        raise trips.table.error(
            f"calibrating needs at least {FEWEST_TRIPS} usable trips, not {len(trips)}"
            + (f". Set aside: {trips.set_aside_text()}" if trips.set_aside else "")
        )


def _settle_units(graph: Graph, trips: TimedTrips, ratio: float) -> None:
    """Convert the durations to the graph's unit. `ratio` is their median share of the costs.

    A unit that is not stated is the one under which the two agree best. Units of time are so far
    apart that this is seldom in doubt.
    """

    def scale(units: tuple[str, str]) -> float:
        return SECONDS_IN[units[0]] / SECONDS_IN[units[1]]

    own_units = [trips.unit] if trips.unit else list(SECONDS_IN)
    graph_units = [graph.unit] if graph.unit else list(SECONDS_IN)
    choices = product(own_units, graph_units)
    best = min(choices, key=lambda units: abs(math.log(ratio * scale(units))))
    if not trips.unit:
        remark(f"{trips.table.name}: the durations state no unit, and are taken to be {best[0]}")
    if not graph.unit:
        warn(f"the network's costs state no unit, and are taken to be {best[1]}")
    trips.durations = trips.durations * scale(best)
    trips.unit = core_of(graph).metadata.unit = best[1]


def _median_error(times: Floats, durations: Floats) -> float:
    return float(np.median(np.abs(times / durations - 1)))


def _trips_by_hour(departures: NDArray[np.datetime64]) -> NDArray[np.intp]:
    """Count the trips that start nearest to each full hour."""
    hours, weights = hours_around(departures)
    nearest = hours[np.arange(len(hours)), weights.argmax(axis=1)]
    return np.bincount(nearest, minlength=2 * HOURS).reshape(2, HOURS)
