"""The solver, which prices and balances in turn until the relative gap is small enough."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.assignment._balancing import balance
from byway.assignment._paths import PathSets
from byway.assignment._pricing import Pricing
from byway.assignment.network import AssignmentNetwork
from byway.assignment.volume_delay import VolumeDelay
from byway.errors import InputError
from byway.graph.snapping._sites import Sites
from byway.threads import parallel_for

Floats = NDArray[np.float64]

MOST_ITERATIONS = 300
# A gap this small is all rounding, and a path that saves no more than this is no cheaper.
ROUNDING = 1e-14
# As shares of the last gap: what balancing aims for, and what a new path must save.
BALANCING_GOAL, LEAST_SAVING = 0.02, 0.1
FIRST_GOAL, FIRST_SAVING = 1e-3, 1e-4  # These stand in for them while the gap is not known.
PARTIAL_PRICINGS = 2  # in each iteration


class Demand(NamedTuple):
    """Origin-destination pairs, sorted by origin. Their ends are places of `sites`."""

    sites: Sites
    origins: NDArray[np.int32]
    destinations: NDArray[np.int32]
    amounts: Floats


class Equilibrium:
    """An assignment in progress. After `solve`, all its attributes are of the same flows.

    `paths` may come from a similar assignment of the same pairs, as a warm start.
    """

    def __init__(
        self,
        network: AssignmentNetwork,
        functions: VolumeDelay,
        demand: Demand,
        paths: PathSets | None = None,
    ) -> None:
        self.network, self.functions, self.demand = network, functions, demand
        self.paths = PathSets(demand.amounts) if paths is None else paths
        self.paths.set_functions(functions)
        self.flows = np.zeros(len(functions.base))  # by link
        self.pair_costs = np.full(len(demand.amounts), math.inf)  # of each pair's cheapest path
        self.gap, self.total_cost, self.iterations = math.inf, 0.0, 0
        self._excess = np.zeros(len(demand.amounts))  # by pair: what it pays over its least cost
        self._pricing = Pricing(network, demand.sites, demand.origins, demand.destinations)

    def copy(self) -> "Equilibrium":
        twin = Equilibrium(self.network, self.functions, self.demand, self.paths.copy())
        twin.flows = twin.paths.load(self.functions.preload)
        twin.pair_costs, twin.gap, twin.total_cost = self.pair_costs, self.gap, self.total_cost
        twin.iterations, twin._excess = self.iterations, self._excess
        return twin

    def solve(
        self,
        gap: float,
        most_iterations: int = MOST_ITERATIONS,
        on_gap: Callable[[float], object] | None = None,
        parallel: bool = True,
    ) -> None:
        """Iterate until the relative gap is at most `gap`. It may be called again to go further."""
        for _ in range(most_iterations):
            if self.gap <= gap:
                break
            if self.gap == math.inf:
                self._load(parallel)
            else:
                self._improve(gap, parallel)
            self._measure(parallel)
            if on_gap:
                on_gap(self.gap)
        self.flows = self.paths.load(self.functions.preload)

    def scale_to_slowdown(self, slowdown: float, on_gap: Callable[[float], object] | None) -> float:
        """Scale the demand until trips cost so many times what they do on empty roads.

        The scale and the paths are improved in turn. Return the factor, which has two digits.
        """
        empty_costs = self._load(True, then_balance=False)
        routed = empty_costs < math.inf
        empty_total = float(empty_costs[routed] @ self.demand.amounts[routed])
        scale = 1.0
        for _ in range(MOST_ITERATIONS):
            factor = self._factor_for(slowdown * empty_total * scale)
            settled = abs(factor - 1) < 0.02 and self.gap < 0.02
            if settled:
                factor = float(f"{scale * factor:.2g}") / scale
            scale *= factor
            self.paths.scale(factor)
            self.paths.load(self.functions.preload)
            self.demand = self.demand._replace(amounts=self.demand.amounts * factor)
            self._measure(True)
            if on_gap:
                on_gap(self.gap)
            if settled:
                break
            self._improve(0, True)
        return scale

    def _factor_for(self, total_cost: float) -> float:
        """Return the scale of the flows at whose costs the unscaled flows spend `total_cost`."""
        flows = self.paths.load(self.functions.preload)
        used = flows > 0
        fixed = self.paths.turn_total() + float(self.functions.base[used] @ flows[used])
        low, high = -30.0, 30.0  # powers of 2
        for _ in range(20):
            middle = (low + high) / 2
            is_over = fixed + self.functions.delays(flows * 2**middle) @ flows > total_cost
            low, high = (low, middle) if is_over else (middle, high)
        if not -29 < low < 29:
            raise InputError("no amount of these trips gives that slowdown; give their demand")
        return float(2**low)

    def _load(self, parallel: bool, then_balance: bool = True) -> Floats:
        """Put the demand that is on no path on its cheapest one, and return those costs."""
        self.paths.load(self.functions.preload)
        cheapest, _ = self._price(self.paths.are_waiting(), FIRST_SAVING, parallel)
        self.paths.load(self.functions.preload)
        if then_balance:
            loaded_cost = float(np.nan_to_num(cheapest, posinf=0) @ self.demand.amounts)
            balance(self.paths, FIRST_GOAL * loaded_cost)
        return cheapest

    def _improve(self, final_gap: float, parallel: bool) -> None:
        """Balance well below the last gap, but not far below the one that is asked for.

        In between it looks again for paths for the pairs with more than the mean excess cost.
        That is far cheaper than pricing all, above all after a local change.
        """
        goal = max(BALANCING_GOAL * self.gap, 0.1 * final_gap) * self.total_cost
        balance(self.paths, goal)
        worst = self._excess > self._excess.mean()
        for _ in range(PARTIAL_PRICINGS):
            self._price(worst, max(LEAST_SAVING * self.gap, ROUNDING), parallel)
            balance(self.paths, goal)

    def _measure(self, parallel: bool) -> None:
        """Price all pairs, which gives the gap of the present flows."""
        saving = max(LEAST_SAVING * self.gap, ROUNDING) if self.gap < 1 else FIRST_SAVING
        self.pair_costs, spent = self._price(np.ones(len(self.pair_costs), bool), saving, parallel)
        routed = self.pair_costs < math.inf
        self._excess = spent - np.where(routed, self.pair_costs, 0) * self.demand.amounts
        self.total_cost, self.iterations = float(spent.sum()), self.iterations + 1
        self.gap = max(float(self._excess.sum()), 0) / self.total_cost if self.total_cost else 0.0

    def _price(
        self, pairs: NDArray[np.bool_], least_saving: float, parallel: bool
    ) -> tuple[Floats, Floats]:
        """Add the cheapest path of these pairs. Return its cost, and what each pair spends."""
        cheapest, spent = np.zeros((2, len(pairs)))
        self._pricing.customize(self.paths)

        def price(first: int, end: int) -> None:
            self._pricing.price(self.paths, first, end, pairs, least_saving, cheapest, spent)

        if parallel:
            parallel_for(price, self._pricing.origin_count)
        else:
            price(0, self._pricing.origin_count)
        return cheapest, spent
