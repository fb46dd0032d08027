"""Files as people save and mistype them."""

import re

import pytest

import motekit
from bench.file_samples import KINDS
from motekit import InputError
from motekit.core.mission import Request
from motekit.core.profiles import load_hardware, load_profile
from motekit.core.registry import open_scenario
from motekit.core.site.tables import read_links, read_positions
from motekit.field.fleet.manifest import is_manifest, load_manifest
from simnet.energy import Battery, Board
from simnet.radio import Radio


def scenario(path):
    return open_scenario(Request(str(path))).scenario.as_settings()


READERS = {
    **dict.fromkeys(("yaml", "xcsp", "wcsp", "dimacs"), motekit.load),
    **dict.fromkeys(("voyage", "radar"), scenario),
    "ieee802154": lambda path: load_profile(Radio, str(path)),
    "board": lambda path: load_profile(Board, str(path)),
    "battery": lambda path: load_profile(Battery, str(path)),
    "positions": read_positions,
    "links": lambda path: read_links(path, ["left", "right"], load_profile(Radio, "ieee802154")),
    "fleet": load_manifest,
}
ACCENTED = {"sample": "échantillon", "Sample": "Échantillon", '"desk"': '"été"'}


def sample(kind):
    text = KINDS[kind].sample().decode()
    return re.sub("|".join(ACCENTED), lambda match: ACCENTED[match[0]], text)


@pytest.mark.parametrize("kind", READERS)
def test_any_encoding_and_line_end_gives_the_same(kind, write):
    name, text = KINDS[kind].name, sample(kind)
    clean = READERS[kind](write(name, text))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
        for end in ("\r\n", "\r"):
            saved = f"{end}{text}\n".replace("\n", end).encode(encoding)
            assert READERS[kind](write(name, saved)) == clean, (encoding, end)


def slips(kind, pattern):
    """The sample with each key in turn mistyped, and that key."""
    text = sample(kind)
    for key in re.finditer(pattern, text, re.MULTILINE):
        word = key[0]
        yield text[: key.start()] + word[:-1] + word[-1] * 2 + text[key.end() :], word


TOML_KEY = r"(?<![\w\"'./-])(?!params|cycles)[a-z][a-z_0-9]*(?= =|\.[a-z]|\]+$)"
YAML_KEY = r"\b(?!level|word|near|listed|left|right)[a-z_]{4,}(?=:\s)|\b[xyz](?=:)"
KEYS = {
    **dict.fromkeys(("voyage", "radar", "ieee802154", "battery", "fleet"), TOML_KEY),
    "yaml": YAML_KEY,
    "xcsp": r"(?<= )(?!version|encoding)[a-zA-Z]+(?==[\"'])",
    "links": "from|to(?=,prr)",
}


@pytest.mark.parametrize("kind", KEYS)
def test_a_misspelt_key_at_any_depth_gets_a_suggestion(kind, write):
    cases = list(slips(kind, KEYS[kind]))
    assert len(cases) >= 2
    for text, word in cases:
        with pytest.raises(InputError, match=f"Did you mean '{word}'"):
            path = write(KINDS[kind].name, text)
            assert kind != "fleet" or is_manifest(str(path))
            simulate = KINDS[kind].read(path)
            simulate()  # a fleet file's `set` is checked with its scenario


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        (("--set", "voyage.dyas=1"), "days"),
        (("--set", "voyge.days=1"), "voyage"),
        (("--set", "days=1"), "voyage.days"),
        (("--set", "events.0.huors=1"), "hours"),
        (("--set", "events.0.kind=dor"), "door"),
        (("--algo", "dsa", "--set", "negotiation.params.cylces=1"), "cycles"),
    ],
)
def test_a_misspelt_setting_gets_a_suggestion(arguments, meant, cli):
    done = cli("run", "container", *arguments)
    assert (done.code, f"Did you mean '{meant}'?" in done.err) == (2, True)


def test_keys_that_may_be_the_users_own_are_not_ignored_in_silence(write, caplog):
    text = sample("yaml")
    clean = motekit.load(write("p.yaml", text))
    assert motekit.load(write("p.yaml", text.replace("capacity", "colour"))) == clean
    assert "line 31 (agents.right): ignoring the key 'colour'" in caplog.text
    read_positions(write("p.csv", "name,x,y,zz\na,1,2,3"))
    assert "ignoring the column 'zz'. Did you mean 'z'?" in caplog.text
    board = "based_on = 'esp32'\nradios.espnwo = {transmit_ma = 1, receive_ma = 1}"
    load_hardware("espnow", str(write("b.toml", board)))
    assert "[radios.espnwo] has no effect here. Did you mean 'espnow'?" in caplog.text


@pytest.mark.parametrize(
    ("rows", "x_m"),
    [
        ('x,y\n"10,000",1.5', 10_000),
        ('x,y\n"10,000","1,5"', 10),
        ('x,y\n"1,234,567",1.5', 1_234_567),
        ("x;y\n10,000;1", 10),
        ("x;y\n10.000;1,5", 10_000),
        ("x;y\n1.234,5;1", 1234.5),
        ("x;y\n1\u202f234,5;1", 1234.5),
        ("name;x;y\n1.1;10,000;1", 10),
        ("x,y\n10.000,1", 10),
    ],
)
def test_a_tables_other_numbers_tell_thousands_from_decimals(rows, x_m, write):
    assert [x for x, _, _ in read_positions(write("p.csv", rows)).values()] == [x_m]


@pytest.mark.parametrize("rows", ['x,y\n"10,000",1', "x;y\n10.000;1"])
def test_a_mark_that_could_be_either_is_refused(rows, write):
    with pytest.raises(InputError, match=r"line 2: 'x' is '10.000'.* Write 10000 or 10\.0000"):
        read_positions(write("p.csv", rows))


def test_a_decimal_comma_between_yamls_braces_is_noticed(write, caplog):
    with pytest.raises(InputError, match=r"line 30 .*unknown key '5'.* with a point"):
        motekit.load(write("p.yaml", sample("yaml").replace("z: 2", "z: 2,5")))
    table = "values:\n      3: 0 on | 1 'a b'\n      .inf: 2 1.5"
    motekit.load(write("p.yaml", sample("yaml").replace(table, "values: {3,5: 0 on}")))
    assert "the cost 3 lists no values" in caplog.text


@pytest.mark.parametrize(("kind", "after"), [("yaml", ":"), ("voyage", "=")])
def test_a_space_that_was_pasted_from_a_page_is_named(kind, after, write):
    with pytest.raises(InputError, match=r"line 1: .*no-break space"):
        READERS[kind](write(KINDS[kind].name, sample(kind).replace(f"{after} ", f"{after}\xa0", 1)))


def test_a_windows_path_in_toml_is_explained(write):
    with pytest.raises(InputError, match=r"s\.toml, line 2: .* Write a path with /"):
        scenario(write("s.toml", '[layout]\nfile = "C:\\data\\hold.csv"'))
