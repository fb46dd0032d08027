"""A user's slip is blamed on the user's line or key, and a user's text stays text."""

from pathlib import Path

import pytest

import motekit
from support.apps import rows, write_app

IDLE = "class Idle(Application): pass"


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("self.read('soil')", "'soil' is not among the channels"),
        ("self.record('m', 1)", "'m' is not among the channels: n"),
        ("self.record('n', 'wet')", "a reading is a number"),
        ("self.record('n', float('nan'))", "from -1e15 to 1e15"),
        ("self.send(99, (1,))", "99 is not the address"),
        ("self.send(self.gateway, 1)", "a message is a tuple"),
        ("self.broadcast(('x' * 2000,))", "1024 bytes"),
        ("self.save('x' * 2000)", "1024 bytes"),
        ("self.save({1, 2})", "set"),
        ("self.set_timer(-1)", "from 0 up"),
        ("self.set_interval(0)", "from 10 up"),
        ("self.set_timer(5, self.on_start)", "a timer's tag"),
        ("self.settings['absent']", "KeyError"),
    ],
)
def test_a_slip_names_its_line(cli, statement, said):
    write_app(".", f"class Mine(Application):\n    def on_start(self):\n        {statement}")
    done = cli("run", "mine.toml", "--json")
    assert done.code == 1
    assert done.json["error"].startswith("mine.py, line 4: ")
    assert said in done.json["error"]


@pytest.mark.parametrize(
    ("members", "line", "said"),
    [
        ("pass", 2, "needs `values`"),
        ("values = {1, 2}", 5, "needs `values`"),
        ("values = [(1, 2)]", 5, "each of `values`"),
        ("values = 1, 2\n    def cost(self, v):\n        return 1 / 0", 7, "ZeroDivisionError"),
        ("values = 1, 2\n    def cost(self, v):\n        return -1", 6, "cost gave -1"),
        ("values = 1, 2\n    def pair_cost(self, a, b, c):\n        pass", 6, "gave None"),
    ],
)
def test_a_faulty_negotiation_names_its_line(cli, members, line, said):
    start = "class Mine(Application):\n    def on_start(self):\n        self.negotiate()\n    "
    write_app(".", start + members)
    error = motekit.run("mine.toml").error
    assert error.startswith(f"mine.py, line {line}: ")
    assert said in error


@pytest.mark.parametrize(
    ("values", "said"),
    [("(1, 2) if self.address == 0 else ()", "needs `values`"), ("range(2 + self.address)", "2 `")],
)
def test_nodes_with_unlike_values_are_found_out(cli, values, said):
    code = f"""
    class Mine(Application):
        def on_start(self):
            self.values = {values}
            if self.address == 0:
                self.negotiate()
    """
    error = motekit.run(write_app(".", code)).error
    assert error.startswith("mine.py, line 4: ")
    assert said in error


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("class Mine(Application)\n", "mine.py, line 2: "),
        ("import absent", "mine.py, line 2: ModuleNotFoundError"),
        ("", "it defines 0 applications"),
        ("class M(Application):\n  def on_timer(self): pass", "line 3: write on_timer(self, tag)"),
        ("class M(Application):\n  def cost(self): pass", "line 3: write cost(self, value)"),
        ("class M(Application):\n  def pair_cost(s, a, b): pass", "line 3: write pair_cost(self,"),
        ("class M(Application):\n  def __init__(self, x): pass", "line 3: __init__"),
        ("class M(Application):\n  async def on_start(self): pass", "line 3: on_start cannot"),
        ("class M(Application):\n  def on_start(self): yield", "line 3: on_start cannot"),
    ],
)
def test_a_file_that_cannot_work_is_refused(cli, code, said):
    done = cli("run", write_app(".", code))
    assert done.code == 2
    assert said in done.err


def test_the_gateways_slip_names_its_line(cli):
    code = """
    class Mine(Application):
        def on_start(self):
            self.send(self.gateway, ())
    class Hub(Gateway):
        def on_message(self, sender, message):
            message[0]
    """
    assert motekit.run(write_app(".", code)).error.startswith("mine.py, line 7: IndexError")


@pytest.mark.parametrize(
    ("signal", "figure", "said"),
    [
        ("1 / 0", "1", "host.py, line 2: ZeroDivisionError"),
        ("'wet'", "1", "host.py, line 1: weather gave 'wet'"),
        ("1", "[][0]", "host.py, line 4: IndexError"),
        ("1", "'good'", "host.py, line 3: score gave 'good'"),
    ],
)
def test_a_host_functions_slip_names_its_line(cli, write, signal, figure, said):
    write("host.py", f"def weather(n, t):\n  return {signal}\ndef score(r):\n  return {figure}")
    code = "class Mine(Application):\n    def on_start(self):\n        self.read('x')"
    keys = 'host = "host.py"\nfigures = ["score"]\nchannels.x.signal.function = "weather"'
    assert motekit.run(write_app(".", code, keys)).error.startswith(said)


def test_a_host_file_may_use_numpy(cli, write):
    write("host.py", "import numpy as np\ndef score(readings):\n  return np.int64(3)")
    write_app(".", IDLE, 'host = "host.py"\nfigures = ["score"]')
    assert cli("run", "mine.toml", "--json").json["mission"]["figures"] == {"score": 3}


def test_what_micropython_lacks_is_said_by_run_and_stops_flash(cli):
    write_app(".", f"import statistics\n{IDLE}")
    result = motekit.run("mine.toml")
    assert (result.status, result.buildable) == ("finished", False)
    done = cli("flash", "mine.toml", "--bundle", "bundle")
    assert done.code == 2
    assert "mine.py, line 2: MicroPython has no module statistics" in result.unbuildable[0]
    assert result.unbuildable[0] in done.err
    assert not Path("bundle").exists()


@pytest.mark.parametrize(
    ("keys", "change", "said"),
    [
        ("settings.a = { value = 5, max = 9 }", "settings.a=10", "10 is too high"),
        ("settings.a = { value = 5, min = 1 }", "settings.a=0", "0 is too low"),
        ("settings.a = 5", "settings.a=1.5", 'declare type = "number"'),
        ("settings.a = 5.0", "settings.a=soon", "'soon' is no number"),
        ("settings.a = true", "settings.a=2", "2 is no boolean"),
        ("settings.a = { value = 'x', choices = ['x'] }", "settings.a=y", "Choose from"),
        ("settings.period = 5", "settings.perod=1", "period"),
        ("settings.a = [[1]]", "days=1", "Flatten it"),
        ("settings.a = { min = 1 }", "days=1", "settings.a.value"),
        ("settings.a = { value = 1, mni = 1 }", "days=1", "min"),
        ("settings.'a b' = 1", "days=1", "a name is a letter"),
        ("channels.node = {}", "days=1", "Rename it"),
        ("channels.x.signal = { min = 2, max = 1 }", "days=1", "min is above max"),
        ("channels.x.signal.function = 'f'", "days=1", 'host = "FILE.py"'),
        ("figures = ['f']", "days=1", "there is no function 'f'"),
        ("", "application=absent.py", "absent.py"),
    ],
)
def test_a_bad_scenario_is_refused(cli, keys, change, said):
    done = cli("run", write_app(".", IDLE, keys), "--set", change)
    assert done.code == 2
    assert said in done.err


@pytest.mark.parametrize(
    ("wiring", "said"), [("sensor = 'sht5x'", "sht4x"), ("sensor = 'adc'", "adc needs pin")]
)
def test_bad_wiring_is_refused_by_flash(cli, wiring, said):
    done = cli("flash", write_app(".", IDLE, f"channels.x = {{ {wiring} }}"), "--dry-run")
    assert done.code == 2
    assert said in done.err


def test_print_does_not_spoil_json(cli):
    write_app(".", "print(1)\nclass Mine(Application):\n    def on_start(self):\n        print(2)")
    done = cli("run", "mine.toml", "--json")
    assert done.json["status"] == "finished"
    assert "2\n" in done.err


def test_a_users_text_stays_text(cli, write):
    code = r"""
    class Mine(Application):
        values = ("=<i>$\\x$\x1b[2J",)
        def on_start(self):
            self.log('=1+1 <script>alert(1)</script>, "é€😀"\n' + "é" * 300)
            self.record("x", 1)
            self.negotiate()
    """
    write("places.csv", "name,x,y\n<b>$_$,0,0\n=A1,1,0\n")
    keys = 'name = "<u>"\nchannels.x.unit = "=<s>$\\\\y$\\u001b[1m"'
    done = cli("run", write_app(".", code, keys), "--set", "layout.file=places.csv", "--out", ".")
    assert done.code == 0
    assert "\x1b" not in done.out + done.err
    page = Path("report.html").read_text("utf-8")
    assert [tag for tag in ("<i>", "<script>", "<b>$", "<u>", "<s>") if tag in page] == []
    tables = [rows(f"{name}.csv") for name in ("log", "readings", "nodes")]
    cells = [cell for table in tables for row in table for cell in row.values()]
    assert [cell for cell in cells if cell.startswith("=")] == []
    line = ('=1+1 <script>alert(1)</script>, "é€😀"\n' + "é" * 300)[:200]
    assert sum(row["text"].endswith(line) for row in tables[0]) == 2
