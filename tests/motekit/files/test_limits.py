"""Files past the limits are refused at once, in a process that cannot afford anything else."""

import json
import os
import re
import subprocess
import sys
from itertools import pairwise

import pytest

import motekit
from motekit.files import limits
from support import ROOT

HEAD = "domains: {d: {values: [0 .. 2]}}\nvariables: {a: {domain: d}, b: {domain: d}}\n"
WIDE = [f"v{i}" for i in range(30)]
MANY = [f"v{i}" for i in range(10_000)]
DEEP = 200_000
SECRET = "what the entity names"


def formula(text, head=HEAD):
    return f"{head}constraints:\n  c: {{type: intention, function: {json.dumps(text)}}}\n"


def yaml_of(names, values, *constraints):
    variables = ", ".join(f"{name}: {{domain: d}}" for name in names)
    tables = "".join(f"  c{i}: {{{text}}}\n" for i, text in enumerate(constraints))
    head = f"domains: {{d: {{values: [{values}]}}}}\nvariables: {{{variables}}}"
    return f"{head}\nconstraints:\n{tables}"


def xcsp_of(constraints, sections="", names=WIDE, values="0..1", about=""):
    variables = "".join(f'<variable name="{name}" domain="d"/>' for name in names)
    return (
        f'<instance><presentation {about}/><domains><domain name="d">{values}</domain></domains>'
        f"<variables>{variables}</variables>{sections}"
        f"<constraints>{constraints}</constraints></instance>"
    )


def xcsp_formula(text, scope="v0"):
    function = (
        '<functions><function name="f"><parameters>int A</parameters><expression>'
        f"<functional>{text}</functional></expression></function></functions>"
    )
    use = f'<constraint scope="{scope}" reference="f"><parameters>v0</parameters></constraint>'
    return xcsp_of(use, function)


def laughs(first, then):
    levels = (f"  l{i}: &l{i} {then.format(', '.join([f'*l{i - 1}'] * 9))}\n" for i in range(1, 30))
    return f"{HEAD}routes:\n  l0: &l0 {first}\n{''.join(levels)}"


RELATION = '<relations><relation name="r" semantics="conflicts"/></relations>'
ENTITIES = "".join(f'<!ENTITY e{i} "{f"&e{i - 1};" * 9}">' for i in range(1, 30))
TOO_DEEP, TOO_WIDE = "nested more than 100 deep", "1,073,741,824 entries is too large"
TOO_MANY = "50,000,000 entries in all"
FILES = {
    "aliases.yaml": (laughs("[ha]", "[{}]"), "line 1. .*aliases stand for more"),
    "merges.yaml": (laughs("{k: v}", "{{<<: [{}]}}"), "aliases stand for more"),
    "long-alias.yaml": (f"{HEAD}name: &n {'x' * 10**5}\nroutes: [{'*n,' * 999}]", "aliases stand"),
    "recursive.yaml": ("domains: &d {d: *d}", "no anchor '&d' ends before"),
    "recursive-merge.yaml": ("domains: &d {<<: *d}", "no anchor '&d' ends before"),
    "brackets.yaml": ("domains: " + "[" * DEEP, "nest(ed|ing)"),  # some libyamls refuse it first
    "braces.yaml": ("domains: " + "{a: [[], " * DEEP, TOO_DEEP),
    "dashes.yaml": ("domains:\n" + "- " * DEEP, TOO_DEEP),
    "range.yaml": (HEAD.replace("2]", "9" * 30 + "]"), "from 1 to 10000 values"),
    "domains.yaml": (
        "variables: {}\ndomains:\n" + "".join(f" d{i}: {{values: 1..9999}}\n" for i in range(9999)),
        "pass 2,000,000 values",
    ),
    "integer.yaml": (HEAD.replace("0 .. 2", "0x" + "f" * 10**6), "cannot read '0xfff"),
    "sexagesimal.yaml": (HEAD.replace("0 .. 2", "1" + ":59" * 10**5), "cannot read '1:59"),
    "table.yaml": (
        yaml_of(WIDE, "0, 1", f"type: extensional, default: 0, variables: [{', '.join(WIDE)}]"),
        TOO_WIDE,
    ),
    "sum.yaml": (yaml_of(WIDE, "0, 1", f"type: intention, function: {'+'.join(WIDE)}"), TOO_WIDE),
    "tables.yaml": (yaml_of("ab", "1..1400", *["type: intention, function: a+b"] * 99), TOO_MANY),
    "work.yaml": (
        yaml_of("ab", "1..1400", *[f"type: intention, function: a{'+b' * 50}"] * 9),
        "would take too long",
    ),
    **{
        f"formula-{number}.yaml": (formula(text), complaint)
        for number, (text, complaint) in enumerate(
            [
                ("9**9**9", "too large"),
                ("pow(9, pow(9, 9))", "too large"),
                ("1 << 9**99", "not allowed"),
                ("0x" + "f" * 19_000, "too large"),
                ("9" * 19_000, "cannot read this formula"),
                ("x = 9**99\n" + "x *= x\n" * 99 + "x", "too large"),
                ("len('a' * 10**9)", "not a number"),
                ("len([0] * 10**9)", "not a number"),
                ("len('%999999999d' % 1)", "not a number"),
                ("len(f'{1:999999999}')", "not allowed"),
                ("x = 'aa'\n" + "x += x\n" * 99 + "len(x)", "too long"),
                ("len(" + "str([" * 60 + r"'\\'" + "])" * 60 + ")", "not a number"),
                ("len(sum([[0], [0]], []))", "not a number"),
                ("sum(range(10**12))", "'range' is not a variable"),
                ("while 1: pass", "not allowed"),
                ("(" * 9000 + "a" + ")" * 9000, "cannot read this formula"),
                ("-" * 19_000 + "a", "nested too deep"),
                ("-" * 900 + "a", "cannot be compiled"),
                ("(" + "-" * 900 + "a).real", "not allowed"),
                ("a+" * 10**5 + "a", "20000 characters"),
                ("().__class__.__base__.__subclasses__()", "not allowed"),
                ("__import__('os')", "'__import__' is not a variable"),
                ("__builtins__['open']", "'__builtins__' is not a variable"),
                ("math.__dict__", "not allowed"),
                ("round.__globals__", "not allowed"),
                ("(math := a).real", "not allowed"),
                ("(lambda: a)()", "not allowed"),
                ("'{0.__class__}'.format(a)", "not allowed"),
            ]
        )
    },
    "entities.xml": (f'<!DOCTYPE i [<!ENTITY e0 "ha">{ENTITIES}]><i>&e29;</i>', "DOCTYPE"),
    "external.xml": ('<!DOCTYPE i [<!ENTITY e SYSTEM "secret.txt">]><i>&e;</i>', "DOCTYPE"),
    "deep.xml": ("<a>" * DEEP, TOO_DEEP),
    "json.xml": (xcsp_of("", about=f'motekit="{"[" * DEEP}"'), "'motekit' does not fit"),
    "range.xml": (xcsp_of("", values="0.." + "9" * 25), "from 1 to 10000 values"),
    "power.xml": (xcsp_formula("pow(9,pow(9,9))"), "too large"),
    "operators.xml": (xcsp_formula("neg(" * DEEP), "nested more than 200 deep"),
    "formula.xml": (xcsp_formula("A", " ".join(WIDE)), TOO_WIDE),
    "table.xml": (
        xcsp_of(f'<constraint scope="{" ".join(WIDE)}" reference="r"/>', RELATION),
        TOO_WIDE,
    ),
    "tables.xml": (
        xcsp_of(
            f'<constraint scope="{" ".join(WIDE)}" reference="global:allDifferent"/>',
            values="1..1400",
        ),
        TOO_MANY,
    ),
    "table.wcsp": (f"p 30 2 1 9 {'2 ' * 30} 30 {' '.join(map(str, range(30)))} 0 0", TOO_WIDE),
    "variables.wcsp": (f"p {10**20} 2 1 9 2 2", "from 1 to 65535"),
    "functions.wcsp": (f"p 1 2 {10**20} 9 2", "the file ends"),
    "arity.wcsp": (f"p 1 2 1 9 2 {10**20} 0", "the file ends"),
    "tuples.wcsp": (f"p 1 2 1 9 2 1 0 0 {10**20}", "the file ends"),
    "domain.wcsp": (f"p 1 2 0 9 {10**20}", "to 10000"),
    "tables.wcsp": ("p 2 2 99 9 1400 1400 " + "2 0 1 0 0 " * 99, TOO_MANY),
    "vertices.col": (f"p edge {10**17} 0", "from 1 to 65,535 vertices"),
    "arrays.toml": ("name = " + "[" * DEEP, "line 1: " + TOO_DEEP),
    "inline.toml": ("\nname = " + "{a = " * DEEP, "line 2: " + TOO_DEEP),
    "dotted.toml": ("a." * DEEP + "a = 1", TOO_DEEP),
    "quoted.toml": ("[" + "'#' . " * DEEP + "a]", TOO_DEEP),
    "both.toml": ("x = " + ("{" + "a." * 50 + "a = ") * 40 + "1" + "}" * 40, TOO_DEEP),
    "integer.toml": ("voyage.days = 0x" + "f" * 10**5, "400 characters"),
    "far.toml": ("layout.gateway_m = [1e308, 0, 0]", "layout.gateway_m.0 is 1e.308"),
    "days.toml": ("voyage.days = 1e9", "voyage.days .* 10000"),
    "nodes.toml": ("layout.nodes = 1_000_000_000", "layout.nodes .* 10000"),
    "radars.toml": ("mission = 'radar'\nlayout = {rows = 999, columns = 999}", "at most"),
    "periods.toml": ("mission = 'radar'\nscanning.periods = 1_000_000_000", "10000"),
}
CHANNELS = str(ROOT / "scenarios" / "channels.yaml")
COMMANDS = {
    "huge": (["solve", "huge.yaml"], "larger than 200 MB"),
    "endless problem": (["solve", "/dev/zero"], "larger than 200 MB"),
    "endless scenario": (["run", "/dev/zero"], "larger than 5 MB"),
    "endless layout": (["run", "container", "--set", "layout.file=/dev/zero"], "larger than 50 MB"),
    "long layout": (["run", "container", "--set", "layout.file=long.csv"], "2,000,000 lines"),
    "deep key": (["run", "container", "--set", "a." * 9999 + "a=1"], TOO_DEEP),
    "deep value": (["run", "container", "--set", "voyage.days=" + "[" * 9999], "valid number"),
    "profile": (["solve", CHANNELS, "--net", "radio.toml"], "max_exponent .* 20 or less"),
    "colours": (["solve", "edges.col", "--colours", "9999"], "entries is too large"),
}
CASES = COMMANDS | {
    name: (["run" if name.endswith(".toml") else "solve", name], f"{name}.*{complaint}")
    for name, (_, complaint) in FILES.items()
}
HARMLESS = {
    "edges.col": f"p edge 2 {10**17}\ne 1 2",
    "accents.col": "p edge 1 0\nc " + "\u0315\u0300" * 10**5,
    "chain.yaml": yaml_of(MANY, "0")
    + "distribution_hints:\n host_with:\n"
    + "".join(f"  {a}: {b}\n" for a, b in pairwise(MANY)),
    "counts.xml": xcsp_of("", names="a").replace(
        "<variables", f'<variables nbVariables="{10**20}"'
    ),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    texts = HARMLESS | {name: text for name, (text, _) in FILES.items()}
    texts["radio.toml"] = "based_on = 'ieee802154'\ncsma.max_exponent = 100_000_000"
    texts |= {"secret.txt": SECRET, "long.csv": "x,y\n" + "1,1\n" * 2_000_000, "huge.yaml": ""}
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    os.truncate(folder / "huge.yaml", 10**10)
    commands = {name: arguments for name, (arguments, _) in CASES.items()}
    child = subprocess.run(
        [sys.executable, "-P", ROOT / "tests" / "support" / "capped.py"],
        input=json.dumps(
            commands | {name: ["convert", name, "-o", f"{name}.wcsp"] for name in HARMLESS}
        ),
        stdout=subprocess.PIPE,
        text=True,
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    return {name: rest for name, *rest in map(json.loads, child.stdout.splitlines())}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_it_is_refused_within_the_caps(name, answers):
    assert name in answers, "the process died at this case, or an earlier one"
    code, said = answers[name]
    assert (code, len(said) < 500, SECRET in said) == (2, True, False), said[:999]
    assert re.search(CASES[name][1], said)


@pytest.mark.slow
@pytest.mark.parametrize("name", HARMLESS)
def test_an_awkward_file_within_the_limits_loads_within_the_caps(name, answers):
    assert answers[name][0] == 0


def test_ten_thousand_nodes_load_and_may_share_a_table_by_alias(write):
    count = 10_000
    lines = ["domains: {d: {values: [R, G, B]}}", "variables:"]
    lines += [f" v{i}: {{domain: d}}" for i in range(count)]
    lines += ["constraints:", " c0: &c {type: extensional, variables: [v0, v1], default: 0,"]
    lines += ["  values: {1: R R | G G | B B}}"]
    lines += [f" c{i}: {{<<: *c, variables: [v{i}, v{i + 1}]}}" for i in range(1, count - 1)]
    problem = motekit.load(write("p.yaml", "\n".join(lines)))
    assert problem.evaluate({f"v{i}": "R" for i in range(count)}) == (count - 1, 0)


def test_there_is_a_limit_on_nodes_in_every_format(write, monkeypatch):
    monkeypatch.setattr("motekit.problems.formats.MAX_NODES", 29)
    for name, text in {"p.yaml": yaml_of(WIDE, "0"), "p.xml": xcsp_of("")}.items():
        with pytest.raises(motekit.InputError, match="needs 30 nodes, and the limit is 29"):
            motekit.load(write(name, text))


def test_the_manual_states_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8").replace(",", "")
    page = re.sub(r" (million|MB)", "000000", page)
    stated = set(map(float, re.findall(r"\d+(?:e-?\d+)?", page)))
    figures = {value for value in vars(limits).values() if isinstance(value, int | float)}
    assert {*figures, *limits.MAX_FIGURES.values()} - stated == set()
