"""Seeded mutations through the checks of the fuzzer."""

from collections import Counter

import pytest
from hypothesis import given, settings

from fuzz.tables import SEEDS, check
from tests.support import assert_seen, randoms

PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%.-09e\0\x0c\x85\xff"),
    *b"nan inf 1e999 99999999999999999999 from to \xc2\xa0 \xef\xbb\xbf".split(b" "),
]


def mutated(random, seed):
    content = bytearray(seed)
    for _ in range(random.choice([0, 1, 1, 1, 2, 4])):
        start = random.randint(0, len(content))
        end = start + random.choice([0, 0, 1, 1, 3, len(content)])
        content[start:end] = random.choice([b"", content[start:end] * 2, *random.sample(PIECES, 4)])
    return bytes(content)


@pytest.mark.parametrize("target", SEEDS)
def test_any_bytes_give_a_graph_or_an_input_error(tmp_path, target):
    assert all(check(target, seed, tmp_path) for seed in SEEDS[target])
    seen = Counter()

    @settings(max_examples=200 if target == "csv" else 60)
    @given(randoms)
    def mutate(random):
        content = mutated(random, random.choice(SEEDS[target]))
        seen["read" if check(target, content, tmp_path) else "refused"] += 1

    mutate()
    assert_seen(seen, "read", "refused")
