import itertools

import numpy as np
import pytest

from monitoring.network import location, selection

LINKS = {"listening": 1, "aoa": 2, "tdoa": 3}


def scattered(kind, seed, kept=0, sites=13):
    """Sites of unequal reach, with shadows, among points of unequal weight."""
    random = np.random.default_rng(seed)
    offsets_m = (random.random(sites) + 1j * random.random(sites) - random.random((200, 2)) @ [[1], [1j]]) * 60e3
    range_m, azimuth_deg = np.abs(offsets_m), np.degrees(np.angle(offsets_m))
    hears = range_m < random.uniform(8e3, 16e3, sites) * LINKS[kind] * random.lognormal(0, 0.3, range_m.shape)
    weights = random.dirichlet(np.ones(200)) * 100
    if kind == "listening":
        return selection.Choice(hears[None] * 1.0, lambda sums: sums[0] > 0.5, weights, kept, 1)
    terms = (
        location.bearing_terms(azimuth_deg, range_m, 1) if kind == "aoa" else location.timing_terms(azimuth_deg, 300)
    )
    return selection.Choice(terms * hears, lambda sums: location.located(sums, 700), weights, kept, LINKS[kind])


def exhaustive(choice, size):
    groups = np.array(list(itertools.combinations(range(choice.kept, choice.count), size)))
    sums = choice.terms[:, :, groups].sum(axis=-1) + choice.terms[:, :, : choice.kept].sum(axis=-1, keepdims=True)
    return (choice.weights_percent @ choice.passes(sums)).max()


@pytest.mark.parametrize("kind", LINKS)
@pytest.mark.parametrize(("seed", "kept"), [(0, 0), (1, 0), (2, 1), (3, 2)])
def test_never_worse_than_links_and_near_exhaustive_search(kind, seed, kept):
    choice = scattered(kind, seed, kept)
    linked = selection.by_links(choice, 5)
    for size, (plain, best) in enumerate(zip(linked, selection.improved(choice, linked), strict=True)):
        assert len(set(best)) == len(set(plain)) == kept + size
        assert best[:kept] == plain[:kept] == tuple(range(kept))
        assert choice.percent(best) >= choice.percent(plain)
        assert size == 0 or choice.percent(best) >= 0.98 * exhaustive(choice, size)


@pytest.mark.parametrize("kind", LINKS)
def test_each_round_is_at_least_the_best_link_rated_one_by_one(kind):
    choice = scattered(kind, 7, sites=16)
    networks = selection.by_links(choice, 3 * choice.link)
    for before, after in itertools.pairwise(networks[:: choice.link]):
        uncovered = choice.weights_percent * ~choice.passes(choice.sums(before))
        links = itertools.combinations(range(choice.count), choice.link)
        best = max(links, key=lambda link: uncovered @ choice.passes(choice.sums(link)))
        assert choice.percent(after) >= choice.percent(sorted({*before, *best})) - 1e-9


def test_swaps_escape_the_greedy_trap():
    # The widest site is in neither half of the best pair.
    hears = np.array([[0, 1, 1, 1, 1, 0], [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]], float)
    choice = selection.Choice(hears.T[None], lambda sums: sums[0] > 0.5, np.full(6, 100 / 6), 0, 1)
    linked = selection.by_links(choice, 2)
    assert 0 in linked[2]
    assert sorted(selection.improved(choice, linked)[2]) == [1, 2]
    assert selection.thinned(choice)[2] == (1, 2)
