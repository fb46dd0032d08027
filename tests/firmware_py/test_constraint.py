import random
from types import SimpleNamespace

import numpy as np

from firmware_py.constraint import Constraint


def test_lookups_and_means_agree_with_numpy():
    table = np.array(random.Random(0).choices(range(100), k=24)).reshape(2, 3, 4)
    node = SimpleNamespace(checks=0)
    constraint = Constraint(node, (7, 2, 5), table.shape, table.ravel().tolist(), False, None)
    assert constraint.cost({7: 1, 2: 0, 5: 3}) == table[1, 0, 3]
    assert constraint.costs(2, {7: 1, 5: 2}) == table[1, :, 2].tolist()
    assert constraint.costs(5, {2: 1}, scale=2) == table[:, 1, :].sum(axis=0).tolist()
    assert constraint.costs(7, {}, scale=12) == table.sum(axis=(1, 2)).tolist()
    assert node.checks == 1 + 3 + 8 + 24


def test_a_mean_leaves_out_what_is_forbidden_unless_nothing_else_is_left():
    constraint = Constraint(SimpleNamespace(checks=0), (0, 1), (2, 2), [4, 99, 99, 99], False, 99)
    assert constraint.costs(0, {}) == [4, 99]
