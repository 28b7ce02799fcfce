"""Which sites to build: SM.2356 §6.1's method, and a search that improves on it. Knows nothing of radio."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.io.progress import progress

MOST_TRIPLE_SITES = 120
"""Triples are rated among this many sites, those that hear most of what is not yet covered."""
TIE_PERCENT = 1e-9

_BLOCK = 16_000
_SEARCH_WORK = 1.5e9
"""Terms that restarts may add up: a count and not a time, so that every machine finds the same plan."""

Sites = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Choice:
    """A point is covered if the sum of the chosen sites' terms passes a test, which no further site can undo."""

    terms: Floats
    """By term, point and site."""
    passes: Callable[[Floats], Bools]
    weights_percent: Floats
    kept: int
    """This many sites, the first, exist and are part of every network."""
    link: int
    """How many sites it takes to cover a point: 1, 2 for bearings, 3 for times."""

    @property
    def count(self) -> int:
        return int(self.terms.shape[2])

    @property
    def existing(self) -> Sites:
        return tuple(range(self.kept))

    def sums(self, sites: Sequence[int]) -> Floats:
        total: Floats = self.terms.take(np.array(sites, int), axis=2) @ np.ones(len(sites))
        return total

    def percent(self, sites: Sequence[int]) -> float:
        return float(self.weights_percent @ self.passes(self.sums(sites)))

    def ratings(self, sums: Floats, points: Ints, sites: slice | Ints = slice(None), sign: int = 1) -> Floats:
        """For each site, the weight of those points that pass once it is added to their sums, or taken away."""
        total = np.zeros(self.count)[sites]
        step = max(_BLOCK // self.count, 1)
        for start in range(0, len(points), step):
            part = points[start : start + step]
            trial = self.terms.take(part, axis=1)[:, :, sites]
            base = sums[:, start : start + step, None]
            total += self.weights_percent[part] @ self.passes(base + trial if sign > 0 else base - trial)
        return total

    def with_best(self, sites: Sites) -> tuple[Sites, float]:
        """The network with the one more site that covers most, and its coverage."""
        sums = self.sums(sites)
        covered = self.passes(sums)
        points = np.flatnonzero(~covered)
        gains = self.ratings(sums[:, points], points)
        gains[list(sites)] = -1
        return (*sites, int(gains.argmax())), float(self.weights_percent @ covered + gains.max())

    def without_each(self, sites: Sites) -> Floats:
        """The coverage that is left when each site in turn is taken away."""
        sums = self.sums(sites)
        points = np.flatnonzero(self.passes(sums))
        return self.ratings(sums[:, points], points, np.array(sites, int), sign=-1)

    def without_worst(self, sites: Sites) -> Sites:
        worst = self.kept + int(self.without_each(sites)[self.kept :].argmax())
        return sites[:worst] + sites[worst + 1 :]

    def grown(self, sites: Sites, size: int) -> Sites:
        while len(sites) < size:
            sites = self.with_best(sites)[0]
        return sites


def thinned(choice: Choice) -> list[Sites]:
    """§3.2.2.3: networks of 0, 1, 2 ... new sites, found from all of them by dropping the least useful in turn."""
    networks = [tuple(range(choice.count))]
    with progress("Weighing stations", choice.count - choice.kept) as advance:
        while len(networks[-1]) > choice.kept:
            networks.append(choice.without_worst(networks[-1]))
            advance(1)
    return networks[::-1]


def by_links(choice: Choice, most: int) -> list[Sites]:
    """§6.1, steps 4 to 7: networks of 0 to `most` new sites.

    Each round takes the link that rates best on what is not yet covered, unless extending the network site by site
    covers more. A number of sites that ends within a round takes the best link that fits.
    """
    networks, links = [choice.existing], _Links(choice)
    with progress("Rating links", most) as advance:
        while len(networks) <= most:
            start = chain = networks[-1]
            for room in range(1, min(choice.link, most + 1 - len(networks)) + 1):
                chain = choice.with_best(chain)[0]
                linked = choice.grown(links.best(start, room), len(chain))
                networks.append(max(linked, chain, key=choice.percent))
                advance(1)
    return networks


class _Links:
    """Finds the best link without rating them all: none covers more than its sites all hear, or than it did before."""

    def __init__(self, choice: Choice) -> None:
        self.choice = choice
        self.hears: Bools = np.asarray(choice.terms.any(axis=0))
        self.earlier: dict[Sites, Floats] = {}

    def best(self, network: Sites, room: int) -> Sites:
        """The network with the best link that needs no more than `room` further sites."""
        choice = self.choice
        if choice.link == 1:
            return network
        open_points = np.flatnonzero(~choice.passes(choice.sums(network)))
        best_rating, best_link = TIE_PERCENT, network
        for bound, stem, bounds in sorted(self._stems(network, room, open_points), key=lambda each: -each[0]):
            if bound <= best_rating:
                break
            lasts = np.flatnonzero(bounds > best_rating)
            points = open_points[np.logical_and.reduce([self.hears[open_points, site] for site in stem])]
            sums = np.add.reduce([choice.terms[:, points, site] for site in stem])
            ratings = choice.ratings(sums, points, lasts)
            self.earlier.setdefault(stem, np.full(choice.count, np.inf))[lasts] = ratings
            if ratings.max() > best_rating:
                best_rating, best_link = ratings.max(), (*stem, int(lasts[ratings.argmax()]))
        return tuple(dict.fromkeys(network + best_link))

    def _stems(self, network: Sites, room: int, points: Ints) -> Iterator[tuple[float, Sites, Floats]]:
        """All but the last site of the links, with a bound on the rating for each last site, and the greatest."""
        choice, hears = self.choice, self.hears[points]
        weights = choice.weights_percent[points].astype(np.float32)
        new = ~np.isin(np.arange(choice.count), network)
        sites = np.arange(choice.count)
        if choice.link == 3:
            sites = np.sort(np.lexsort((-(weights @ hears), new))[: MOST_TRIPLE_SITES + len(network)])
        for head in itertools.combinations(sites.tolist(), choice.link - 2):
            rows = hears[:, head].all(axis=1)
            later = sites[sites > max(head, default=-1)]
            heard = hears[rows][:, later].astype(np.float32)
            # The allowance is for single precision.
            shared = (heard.T * weights[rows]) @ heard * 1.001
            for place, site in enumerate(later[:-1].tolist()):
                stem, bounds = (*head, site), np.zeros(choice.count)
                bounds[later[place + 1 :]] = shared[place, place + 1 :]
                bounds[new + new[list(stem)].sum() > room] = 0
                bounds = np.minimum(bounds, self.earlier.get(stem, np.inf))
                if bounds.any():
                    yield float(bounds.max()), stem, bounds


def improved(choice: Choice, networks: list[Sites]) -> list[Sites]:
    """Networks of the same sizes, none covering less: sites are swapped, from several starts, until none gains."""
    random, best, most = np.random.default_rng(0), list(networks), len(networks) - 1
    restarts = int(min(_SEARCH_WORK / (choice.terms.size * most**2), 40))

    def offer(size: int, start: Sites) -> None:
        best[size] = max(best[size], _swapped(choice, start), key=choice.percent)

    with progress("Swapping sites", most * (most + 1) / 2) as advance:
        for size in range(1, most + 1):
            offer(size, best[size])
            offer(size, choice.with_best(best[size - 1])[0])
            for _ in range(restarts if 1 < size < choice.count - choice.kept else 0):
                # Single swaps cannot trade one link for another, so a few sites are replaced at once.
                others = np.setdiff1d(np.arange(choice.count), best[size])
                dropped = int(random.integers(2, min(size, choice.link + 2) + 1))
                stay = random.permutation(best[size][choice.kept :])[dropped:].tolist()
                fresh = random.permutation(others)[: max(dropped - 1, 1)].tolist()
                offer(size, choice.grown((*choice.existing, *stay, *fresh), choice.kept + size))
            advance(size)
        for size in range(most - 1, 0, -1):
            offer(size, choice.without_worst(best[size + 1]))
        for size in range(2, most + 1):
            if choice.percent(best[size]) < choice.percent(best[size - 1]):
                offer(size, choice.with_best(best[size - 1])[0])
    return best


def _swapped(choice: Choice, sites: Sites) -> Sites:
    """Each new site in turn gives way to the best for its place, until a whole round gains nothing."""
    percent, settled = choice.percent(sites), 0
    while settled < len(sites) - choice.kept:
        others = choice.existing + sites[choice.kept + 1 :]
        trial, trial_percent = choice.with_best(others)
        if trial_percent > percent + TIE_PERCENT:
            sites, percent, settled = trial, trial_percent, 1
        else:
            sites, settled = (*others, sites[choice.kept]), settled + 1
    return sites
