"""The slips of a new user, each with the mend that it should be offered."""

import pytest

import motekit
from support import colouring

PAIR = colouring(2, [(0, 1)])
MINE = """from firmware_py import Algorithm
class Mine(Algorithm):
    def on_start(self): self.set_timer(1)
    def on_timer(self, tag): self.value = 0; self.finish()
"""


@pytest.mark.parametrize(
    ("command", "mend"),
    [
        ("run container --loss 0.1", "--set faults.loss=VALUE"),
        ("run container --set hardware.radio=espnow", "--set hardware.board=esp32"),
        ("run container --set hardware.board=own", "Did you mean 'own.toml'?"),
        ("run own.toml", "hardware profile"),
        ("run fleet.toml", "motekit gateway fleet.toml"),
        ("solve channels.yaml --algo mine", "Did you mean 'mine.py'?"),
        ("solve channels.yaml --radio espnow,serial", "motekit sweep"),
    ],
)
def test_a_slip_in_a_command(command, mend, cli, write):
    write("mine.py", MINE)
    write("fleet.toml", 'source = "container"')
    cli("init", "esp32", "-o", "own.toml")
    cli("init", "channels")
    done = cli(*command.split())
    assert done.code == 2
    assert mend in done.err


def test_a_handler_with_the_wrong_arguments(write):
    path = write("mine.py", MINE.replace("self, tag", "self"))
    with pytest.raises(motekit.InputError, match=r"mine.py, line 4: write on_timer\(self, tag\)"):
        motekit.solve(PAIR, algo=path)


def test_a_misspelt_handler(write, caplog):
    motekit.solve(PAIR, algo=write("mine.py", MINE))
    assert caplog.text == ""
    motekit.solve(PAIR, algo=write("mine.py", MINE.replace("on_timer", "on_time")))
    assert "line 4: nothing calls on_time. Did you mean 'on_timer'?" in caplog.text


def test_a_value_that_is_not_a_number(write):
    result = motekit.solve(PAIR, algo=write("mine.py", MINE.replace("= 0", "= 'R'")))
    assert "line 4: ValueError: set self.value to one of self.values, a number" in result.error


def test_a_copied_profile_gives_the_built_ins_result(cli):
    cli("init", "ieee802154-lpl")
    copied, shipped = (motekit.solve(PAIR, net=f"ieee802154-lpl{end}") for end in (".toml", ""))
    assert copied.energy_j == shipped.energy_j


def test_list_shows_one_kind(cli):
    assert cli("list", "batteries", "--json").json.keys() == {"batteries"}


def test_run_takes_an_algorithms_parameters(cli):
    small = "--set", "layout.nodes=2", "--set", "voyage.days=0.01", "--json"
    done = cli("run", "container", "--algo", "dsa", "--param", "cycles=3", *small)
    assert done.json["settings"]["negotiation"]["params"] == {"cycles": 3}
