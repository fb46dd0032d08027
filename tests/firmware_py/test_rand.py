from collections import Counter

from scipy.stats import chisquare

from firmware_py.rand import Random


def test_pairs_of_draws_are_uniform():
    dice = Random(1, "test")
    counts = Counter((dice.below(7), dice.below(5)) for _ in range(20_000))
    assert len(counts) == 35
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_neighbouring_seeds_are_unrelated():
    counts = Counter((Random(0, i).below(4), Random(0, i + 1).below(4)) for i in range(0, 8000, 2))
    assert len(counts) == 16
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_chance():
    dice = Random(2)
    assert 2850 < sum(dice.chance(0.3) for _ in range(10_000)) < 3150
    assert all(dice.chance(1.0) and not dice.chance(0.0) for _ in range(1000))
