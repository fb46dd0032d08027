"""The linker's rewrites, each against what the interpreter does with the original."""

import ast

from motekit.field.flashing.flattener import flatten
from motekit.field.flashing.unroller import unroll

LOOPS = """
def work(n, rows):
    n = [n * k for n in range(n) if n % 2 for k in rows[n] if k]
    k = rows[0] = sum([len([k for k in row if k > n[0]]) for row in rows])
    return tuple(sorted([(k, n) for k in n])), k
def outcome():
    return work(4, [[1], [0, 2, 3], [4], [5, 0]])
"""
CLASSES = """
class A:
    size = 1
    def __init__(self): self.log = ["A"]
    def speak(self): return "a"
    def greet(self): return self.speak() + str(self.size)
    def part(self): return "bye"
class B(A):
    size = 2
    def __init__(self):
        super().__init__()
        self.log.append("B")
    def speak(self): return "b" + super().speak()
class C(B):
    def speak(self): return "c" + super().speak() + super().part()
    def part(self): return "never"
def outcome():
    return C().log, C().greet(), C().part()
"""


def outcome(source):
    names = {}
    exec(source if isinstance(source, str) else ast.unparse(source), names)
    return names["outcome"]()


def count(tree, kind):
    return sum(isinstance(node, kind) for node in ast.walk(tree))


def test_comprehensions_become_loops_that_leak_no_variable():
    tree = ast.parse(LOOPS)
    unroll(tree)
    assert outcome(tree) == outcome(LOOPS)
    assert count(tree, ast.ListComp) == 2  # those inside an expression stay


def test_a_line_of_classes_folds_into_its_last():
    for exported, classes in (({"C"}, 1), ({"B", "C"}, 2), ({"A", "B", "C"}, 3)):
        tree = ast.parse(CLASSES)
        flatten(tree.body, exported)
        assert outcome(tree) == outcome(CLASSES)
        assert count(tree, ast.ClassDef) == classes
