import math

import numpy as np
import pytest

from simnet.cargo import Cargo, correlations

COVARIANCE = 0.25 * correlations([(0, 0, 0), (3, 0, 0), (40, 0, 0)], 6.0)


def cargo():
    return Cargo(COVARIANCE, -18.0, memory_s=100, step_s=5, duration_s=400_000, spells=[], seed=1)


def test_the_field_has_the_statistics_that_the_filters_assume():
    field = cargo()
    offsets_c = np.array([field.at(t) for t in range(0, 400_000, 50)]) + 18
    assert offsets_c.mean() == pytest.approx(0, abs=0.03)
    assert np.cov(offsets_c.T) == pytest.approx(COVARIANCE, abs=0.02)
    later = np.corrcoef(offsets_c[:-2, 0], offsets_c[2:, 0])[0, 1]
    assert later == pytest.approx(1 / math.e, abs=0.04)


def test_skipping_ahead_meets_the_same_cargo():
    watched = cargo()
    trace = [watched.at(t) for t in range(0, 9001, 100)]
    assert cargo().at(9000).tolist() == trace[-1].tolist()


def test_each_load_wanders_by_itself():
    field = Cargo(np.array([COVARIANCE, 4 * COVARIANCE]), 0.0, 10, 5, 100_000, [], seed=1)
    found = np.cov(np.array([field.at(t) for t in range(0, 100_000, 20)]).T)
    assert found == pytest.approx(np.kron(np.diag([1, 4]), COVARIANCE), abs=0.06)
