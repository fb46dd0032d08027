"""The share of the optimal reward that every k-optimum is sure of (Pearce and Tambe, 2007).

It depends only on the constraint graph, provided that no reward is negative.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from math import comb
from typing import NamedTuple

Group = frozenset[int]  # of variables

_MOST_ENTRIES = 300_000  # of a linear program's matrix
_MOST_GROUPS = 12_000
_WEIGHT_STEPS = 720_720 << 20  # a multiple of 1 to 16, so that simple fractions come out exactly


class Share(NamedTuple):
    fraction: Fraction
    method: str


def guaranteed_share(scopes: Iterable[Iterable[int]], k: int) -> Share:
    """The least over the connected components, each by the best method that fits it."""
    shares = (_component_share(part, k) for part in _components(_widest(scopes)))
    return min(shares, default=Share(Fraction(1), "exhaustive"))


def general(variables: int, arity: int, k: int) -> Fraction:
    """For any graph. A group that is smaller than a constraint may never find its reward."""
    if k < arity:
        return Fraction(0)
    touching = comb(variables, k) - comb(variables - arity, k)
    return Fraction(comb(variables - arity, k - arity), touching)


def linear_program(scopes: list[Group], k: int) -> Fraction | None:
    """The tight share for this graph, or None if the program would be too large.

    Moving a group to its optimal values gains nothing, so the constraints that it touches earn
    at least what those inside it do at the optimum. This is the dual of the paper's program: it
    weights those inequalities to count each optimal reward often, and each actual one rarely.
    """
    counts = _incidence(scopes, k)
    if counts is None:
        return None
    inside, touched = counts
    weights = _best_weights(inside, touched, len(scopes))
    # Any weights prove a share, so working it out exactly makes the solver's tolerance harmless.
    covers, loads = [0] * len(scopes), [0] * len(scopes)
    for totals, groups in ((covers, inside), (loads, touched)):
        for weight, numbers in zip(weights, groups, strict=True):
            for number in numbers:
                totals[number] += weight
    return Fraction(min(covers), max(1, *loads))


def _component_share(scopes: list[Group], k: int) -> Share:
    degrees = Counter(variable for scope in scopes for variable in scope)
    count, arity = len(degrees), max(map(len, scopes))
    if k >= count:
        return Share(Fraction(1), "exhaustive")
    anywhere = Share(general(count, arity, k), "general")
    if k < arity:
        return anywhere
    if arity == 2 and set(degrees.values()) == {2}:
        return Share(Fraction(k - 1, k + 1), "ring")
    if arity == 2 and max(degrees.values()) == len(scopes):
        return Share(Fraction(k - 1, count - 1), "star")
    # A k-optimum is also optimal for smaller groups, which make a smaller program.
    best = Fraction(0)
    for size in range(arity, k + 1):
        found = _for_pairs(scopes, degrees) if size == 2 else linear_program(scopes, size)
        if found is None:
            break
        best = max(best, found)
    return Share(best, "linear-program") if best > anywhere.fraction else anywhere


def _for_pairs(edges: list[Group], degrees: Counter[int]) -> Fraction:
    """The program's solution for k = 2: at worst, one edge holds back all that touch it."""
    return Fraction(1, max(degrees[a] + degrees[b] - 1 for a, b in edges))


def _widest(scopes: Iterable[Iterable[int]]) -> list[Group]:
    """A constraint within another's scope is part of that one: their rewards add up."""
    kept: list[Group] = []
    around: dict[int, list[Group]] = defaultdict(list)
    for scope in sorted({frozenset(s) for s in scopes} - {frozenset()}, key=len, reverse=True):
        if not any(scope < other for other in min((around[v] for v in scope), key=len)):
            kept.append(scope)
            for variable in scope:
                around[variable].append(scope)
    return kept


def _components(scopes: list[Group]) -> list[list[Group]]:
    from networkx.utils import UnionFind

    joined = UnionFind()
    for scope in scopes:
        joined.union(*scope)
    parts = defaultdict(list)
    for scope in scopes:
        parts[joined[min(scope)]].append(scope)
    return list(parts.values())


def _incidence(scopes: list[Group], k: int) -> tuple[list[list[int]], list[set[int]]] | None:
    """For each connected group round a constraint: the constraints inside it, and touching it."""
    around = defaultdict(set)
    for number, scope in enumerate(scopes):
        for variable in scope:
            around[variable].add(number)
    groups = [scope for scope in scopes if len(scope) <= k]
    seen, inside, touched, entries = set(groups), [], [], 0
    for group in groups:  # which grows meanwhile
        numbers = set().union(*(around[variable] for variable in group))
        touched.append(numbers)
        inside.append([number for number in numbers if scopes[number] <= group])
        if len(group) < k:
            wider = {group | {v} for number in numbers for v in scopes[number]} - seen
            seen |= wider
            groups += wider
        entries += len(numbers)
        if entries > _MOST_ENTRIES or len(groups) > _MOST_GROUPS:
            return None
    return inside, touched


def _best_weights(inside: list[list[int]], touched: list[set[int]], count: int) -> list[int]:
    """Maximise the last unknown, which no cover is below, while no load is above 1."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    entries = [(1, row, len(inside)) for row in range(count)]
    entries += [(-1, row, group) for group, rows in enumerate(inside) for row in rows]
    entries += [(1, count + row, group) for group, rows in enumerate(touched) for row in rows]
    values, rows, columns = zip(*entries, strict=True)
    matrix = coo_array((values, (rows, columns)), shape=(2 * count, len(inside) + 1))
    limits = [0] * count + [1] * count
    solution = linprog([0] * len(inside) + [-1], matrix, limits, method="highs-ipm")
    return [max(0, round(weight * _WEIGHT_STEPS)) for weight in solution.x[:-1].tolist()]
