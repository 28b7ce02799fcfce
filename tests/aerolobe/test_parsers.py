"""The fuzzer's targets, under a short and seeded run of damage."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz import targets

seeds = cache(targets.seeds)
WORDS = [b"nan", b"inf", b"1e999", b"-", b"0", b"9" * 30, b"null", b"[]", b'"', b",", b";", b"\n", b" ", b"\xff"]
EDITS = st.tuples(st.integers(0, 20_000), st.integers(0, 8), st.sampled_from(WORDS) | st.binary(max_size=4))


@pytest.mark.parametrize("name", targets.TARGETS)
def test_each_seed_is_good_input(name):
    read, _ = targets.TARGETS[name]
    for seed in seeds(name):
        read(seed)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", targets.TARGETS)
@settings(max_examples=30)
@given(number=st.integers(0, 9), edits=st.lists(EDITS, min_size=1, max_size=3))
def test_damage_is_read_or_refused(name, number, edits):
    data = bytearray(seeds(name)[number % len(seeds(name))])
    for place, lost, added in edits:
        data[place % len(data) : place % len(data) + lost] = added
    targets.survive(name, bytes(data))
