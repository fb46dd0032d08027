"""MVA tables and joined constraints, against brute force."""

import random
from array import array
from itertools import product
from math import prod
from types import SimpleNamespace

import pytest

from bench.mva_batch import fill
from firmware_py.constraint import Constraint
from firmware_py.multivariable import dfbnb
from firmware_py.multivariable.dfbnb import Dfbnb
from firmware_py.multivariable.folded import Folded
from firmware_py.multivariable.gibbs import Gibbs
from firmware_py.multivariable.joined import Joined
from firmware_py.multivariable.local import groups
from motekit.core.provisioning import batch
from motekit.core.provisioning.batch import Batch
from motekit.problems.generators.multi_variable import multi_variable


def a_node():
    return SimpleNamespace(checks=0, operations=0, provision={"seed": 0})


def views(variables, sizes):
    rows = product(*(range(sizes[v]) for v in variables))
    return [dict(zip(variables, row, strict=True)) for row in rows]


def random_tables(seed, largest=99):
    """Sizes, constraints, and the cost that forbids."""
    dice, node = random.Random(seed), a_node()
    sizes = [dice.choice([1, 2, 3, 3]) for _ in range(7)]
    forbidden = dice.choice([None, 12 * largest + 1])
    constraints = []
    for _ in range(dice.randint(1, 12)):
        scope = tuple(dice.sample(range(7), dice.randint(1, 3)))
        shape = tuple(sizes[v] for v in scope)
        costs = [
            forbidden if forbidden and dice.random() < 0.2 else dice.randint(0, largest)
            for _ in range(prod(shape))
        ]
        constraints.append(Constraint(node, scope, shape, array("Q", costs), False, forbidden))
    return sizes, constraints, forbidden


def prepared(kind, interface, parts, forbidden, room_bytes=None):
    table = Folded(kind(parts[0]._node, interface, parts, forbidden), forbidden)
    if room_bytes is not None:
        table.make_lazy(room_bytes)
    list(table.prepare())
    return table


def rows(kind, seed, room_bytes=None, largest=99):
    """For each row: its entry, the cost of the values behind it, and the true optimum."""
    sizes, constraints, forbidden = random_tables(seed, largest)
    for interface, places in groups([c.scope for c in constraints], range(seed % 4)):
        parts = [constraints[place] for place in places]
        table = prepared(kind, interface, parts, forbidden, room_bytes)

        def cost(view, parts=parts):
            return min(sum(part.cost(view) for part in parts), forbidden or 1 << 64)

        for row in views(interface, sizes) * 2:  # again, now that some are cached
            best = table.best_view(row)
            assert row.items() <= best.items()
            least = min(cost(row | hidden) for hidden in views(table.hidden, sizes))
            yield table.cost(row), cost(best), least


@pytest.mark.parametrize("largest", [99, 2**62 // 12])
@pytest.mark.parametrize("bucket_entries", [1, 256])  # the first leaves most to the search
@pytest.mark.parametrize(("kind", "room_bytes"), [(Dfbnb, None), (Dfbnb, 50), (Batch, None)])
def test_each_row_is_the_local_optimum(kind, room_bytes, bucket_entries, largest, monkeypatch):
    monkeypatch.setattr(dfbnb, "_BUCKET_ENTRIES", bucket_entries)
    monkeypatch.setattr(batch, "_BUCKET_ENTRIES", (bucket_entries, bucket_entries))
    monkeypatch.setattr(batch, "_BATCH_ENTRIES", 12)
    found = [row for seed in range(16) for row in rows(kind, seed, room_bytes, largest)]
    assert len(found) > 100
    assert [row for row in found if len(set(row)) > 1] == []


def test_a_gibbs_row_is_the_cost_of_its_values_and_mostly_the_optimum():
    found = [row for seed in range(24) for row in rows(Gibbs, seed, room_bytes=0)]
    assert all(entry == cost >= least for entry, cost, least in found)
    assert sum(entry == least for entry, _, least in found) > 0.7 * len(found)


def test_numpy_agrees_with_dfbnb_beyond_brute_force():
    problem = multi_variable(0, 1, variables_each=13, local_density=0.4, tightness=0.2)
    ours, theirs = (list(fill(kind, problem, set(range(4)))) for kind in (Batch, Dfbnb))
    assert ours == theirs
    assert len(set(ours[0])) > 100


def star(points):
    """One hidden variable pays 1 for each interface variable that differs from it."""
    node = a_node()
    differ = [0, 1, 1, 0]
    return [Constraint(node, (v, points), (2, 2), differ, False, None) for v in range(points)]


def test_a_lazy_table_estimates_a_mean_from_a_few_rows():
    parts = star(40)
    table = prepared(Dfbnb, list(range(40)), parts, None, room_bytes=1000)
    before = parts[0]._node.checks
    assert all(10 <= mean <= 20 for mean in table.costs(0, {}))  # 17.5 in truth
    assert parts[0]._node.checks - before < 1000
    assert table.costs(0, dict.fromkeys(range(40), 1), 10) == [10, 0]
    assert table.costs(0, dict.fromkeys(range(3, 40), 1), 10) == [20, 10]  # few: all are read


@pytest.mark.parametrize("seed", range(12))
def test_a_joined_constraint_reads_as_its_dense_table_would(seed):
    sizes, constraints, forbidden = random_tables(seed)
    members = [(0, 2, 3, 5), (1, 4), (6,)]
    counts = [prod(sizes[v] for v in own) for own in members]
    places = {
        v: (agent, prod(sizes[later] for later in own[at + 1 :]), counts[agent])
        for agent, own in enumerate(members)
        for at, v in enumerate(own)
    }
    for inner in constraints:
        joined = Joined(inner, places, (0, counts[0]))
        variables = [v for agent in joined.scope for v in members[agent]]
        entries = [inner.cost(view) for view in views(variables, sizes)]
        dense = Constraint(a_node(), joined.scope, joined.sizes, entries, False, forbidden)
        assert [joined.cost(view) for view in views(joined.scope, counts)] == entries
        for agent, known in product(joined.scope, ([], [0], [1, 2], [0, 1, 2])):
            view = {other: counts[other] - 1 for other in known}
            assert joined.costs(agent, view, 7) == dense.costs(agent, view, 7)
