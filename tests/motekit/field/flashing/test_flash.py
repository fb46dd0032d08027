import io
import os
import pty
import shlex
import stat
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
import serial

from bench.board_needs import heap_params, runs_in, trial_problem
from bench.suited import EVERY
from motekit.core.provisioning.algorithms import choose
from motekit.field.flashing import remote as remote_module
from motekit.field.flashing.image import build_image, main_py
from motekit.field.flashing.remote import Remote
from motekit.field.flashing.survey import Survey, check_fit
from motekit.field.gateway.broker import free_port
from motekit.files.errors import EquipmentError, InputError
from support.live import chain, chain_optimum, console, mpremote, read_until
from support.tls import certificate, logins, serving

SAYS = """
from firmware_py.algorithms.constructive.cocoa import Cocoa
print("I am", {!r})
class Mine(Cocoa):
    def on_start(self):
        self.set_timer(delay_ms=1, tag="unused")
        super().on_start()
"""


def ports_of(boards):
    return [word for board in boards for word in ("--port", board.port)]


def listen():
    return "--listen", f"127.0.0.1:{free_port()}"


def files_on(board, *names):
    with Remote(board.port) as remote:
        return [remote.read(name) for name in names]


def test_three_boards_and_a_scenario_make_a_live_network(cli, boards):
    flashed = cli("flash", "container", *ports_of(boards(3)), *listen())
    driver, link, signing, *rest = flashed.out.splitlines()
    assert driver.startswith("Not as simulated: motekit has no MicroPython driver")
    assert link.startswith("Not as simulated: The boards are on serial")
    assert signing.startswith("Not as simulated: The boards sign")
    assert (flashed.code, rest) == (
        0,
        ["Flashed 3 of 3 boards.", "Next: motekit gateway fleet.toml"],
    )
    assert stat.S_IMODE(os.stat("fleet.secrets.toml").st_mode) == 0o600
    done = cli("gateway", "--duration", 4, "--json")
    assert done.code == 0
    assert [len(node["neighbours"]) for node in done.json["nodes"]] == [2, 2, 2]
    assert None not in done.json["assignment"].values()
    assert {alarm["node"] for alarm in done.json["mission"]["alarms"]} == {"1", "2", "3"}
    assert "3 of 3 nodes on boards (all virtual)" in Path("out/fleet/report.html").read_text()


def test_one_cable_flashes_a_fleet_node_by_node(cli, boards):
    cli("init", "channels")
    pair, address = boards(2), listen()
    for node, board, link in zip(("door_node", "roof_node"), pair, ("serial", "mqtt"), strict=True):
        options = "--node", node, "--port", board.port, "--link", link
        done = cli("flash", "channels.yaml", *options, *address)
        assert done.code == 0
    assert "No port is on record for floor_node, cooler_node" in done.out
    listed = cli("flash", "--dry-run", "--json").json["boards"]
    assert {entry["port"]: entry["link"] for entry in listed if entry["port"]} == {
        pair[0].port: "serial",
        pair[1].port: "mqtt",
    }


def test_the_users_files_and_every_main_py_of_theirs_are_kept(rig):
    fleet = rig(["serial"], solving=chain(1), flash=False)
    [board], mains = fleet.boards, [b"print(1)\r\n", b"print(2)", main_py("a") + b"# edited"]
    for content in [*mains, mains[0]]:
        with Remote(board.port) as remote:
            remote.write("main.py", content)
            remote.write("data.txt", b"mine")
        assert fleet.flash() == []
    names = ["data.txt", "main_user.py", "main_user2.py", "main_user3.py", "main_user4.py"]
    assert files_on(board, *names) == [b"mine", *mains, None]


def test_a_cable_pulled_at_any_point_leaves_the_old_agent_or_the_new(rig, write):
    for age in ("old", "new"):
        write(f"{age}.py", SAYS.format(age))
    fleet = rig(["serial"], solving=chain(1), algo="old.py")
    [board], seen = fleet.boards, []
    before = board.received_bytes
    assert fleet.flash() == []
    total = board.received_bytes - before
    image = Path(board.port).with_name("flash.img")
    with_old = image.read_bytes()
    fleet.edit(algo="new.py")
    for cut in [*range(0, total - 900, total // 5), *range(total - 900, 2 * total, 100)]:
        board.power_off()
        image.write_bytes(with_old)
        board.power_on()
        board.cut_after_bytes = board.received_bytes + cut
        errors = fleet.flash()
        assert all("lost the board part way" in error for error in errors)
        board.cut_after_bytes = None
        board.plug()
        with console(board) as port:
            board.power_on()
            read_until(port, b"motekit: started")
        script = "import sys; exec(open('main.py').read().split('import firmware_py')[0])\n"
        script += "import os; [__import__(n[:-4]) for n in os.listdir(sys.path[0]) if 'algo' in n]"
        seen.append(mpremote(board, "exec", script).stdout.split()[-1])
        if not errors:
            break
    assert seen == sorted(seen, reverse=True)
    assert set(seen) == {"old", "new"}
    assert fleet.gateway().assignment == chain_optimum(1)


def test_a_file_that_arrives_damaged_is_noticed(rig, monkeypatch):
    fleet = rig(["serial"], solving=chain(1), flash=False)
    write = remote_module.SerialTransport.fs_writefile
    monkeypatch.setattr(
        remote_module.SerialTransport,
        "fs_writefile",
        lambda self, path, data, size: write(self, path, data[:-1] + b"?", size),
    )
    assert "arrived damaged" in fleet.flash()[0]
    assert files_on(fleet.boards[0], "main.py") == [None]


@pytest.mark.quick
def test_an_agent_that_does_not_start_is_taken_back(rig, write):
    fleet = rig(["serial"], sensor="chip")
    write("broken.py", "class Thermometer:\n def __init__(self, pin): raise BaseException(7)")
    fleet.edit(sensor="broken.py")
    assert "did not start: BaseException: 7" in fleet.flash()[0]
    assert files_on(fleet.boards[0], "main.py") == [main_py("a")]


def test_a_dry_run_opens_no_port_and_writes_no_file(cli, boards, tmp_path):
    [board] = boards(1)
    done = cli("flash", "container-desk", "--port", board.port, "--dry-run", "--json")
    assert (done.code, board.received_bytes) == (0, 0)
    assert [path.name for path in tmp_path.iterdir()] == ["boards"]
    assert done.json["boards"][0]["flash_bytes"] == sum(done.json["boards"][0]["files"].values())


def test_only_the_modules_that_a_node_needs_are_compiled(rig):
    plan = rig(["serial", "mqtt"], solving=chain(2), flash=False).plan()
    wired, networked = (b"".join(build_image(plan, address).files.values()) for address in (0, 1))
    assert (b"MQTT" in wired, b"MQTT" in networked) == (False, True)
    assert b"sideways" in wired  # hush's
    assert not any(word in wired for word in (b"variant", b"battery_weight", b"espnow"))


@pytest.mark.quick
def test_a_bundle_copied_by_its_own_instructions_works(cli, rig):
    fleet = rig(["serial"] * 2, solving=chain(2), flash=False)
    assert cli("flash", "fleet.toml", "--bundle", "bundle").code == 0
    assert [board.received_bytes for board in fleet.boards] == [0, 0]
    assert stat.S_IMODE(os.stat("bundle/node-a0/motekit/a/settings").st_mode) == 0o600
    command = Path("bundle/README.txt").read_text().split("mpremote connect PORT")[1].split("\n")[0]
    for node, board in zip(("a0", "a1"), fleet.boards, strict=True):
        assert mpremote(board, *shlex.split(command), cwd=f"bundle/node-{node}").returncode == 0
    assert fleet.gateway().assignment == chain_optimum(2)


def test_no_port_is_written_to_unless_it_is_named_or_confirmed(cli, boards, monkeypatch):
    yes, no = boards(2)
    found = [SimpleNamespace(device=b.port, serial_number="1", vid=0x2E8A) for b in (yes, no)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)
    assert yes.port in cli("boards").out
    monkeypatch.setattr("sys.stdin", io.StringIO())
    refused = cli("flash", "container-desk")
    assert (refused.code, yes.port in refused.err, yes.received_bytes) == (2, True, 0)
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr(click, "confirm", lambda question, err: yes.port in question)
    assert cli("flash", "container-desk").code == 0
    assert (yes.received_bytes > 0, no.received_bytes) == (True, 0)


def test_a_node_that_will_not_fit_is_refused_and_the_board_left_alone(rig):
    fleet = rig(["serial"], heap_kb=64, flash=False)
    assert "KB of heap, and the board has" in fleet.flash()[0]
    fleet.boards[0].heap_kb = 160
    fleet.edit(log_kb=900)
    assert "KB of flash, and the board has" in fleet.flash()[0]
    assert "motekit" not in mpremote(fleet.boards[0], "ls").stdout


# One algorithm for each formula. tools/bench/board_needs.py measures them all.
FORECASTS = {choose(algo).kind.notes_bytes.__func__: algo for algo in EVERY}


@pytest.mark.parametrize("algo", sorted({"hush", *FORECASTS.values()}))
def test_the_predicted_heap_is_enough(rig, algo):
    fleet = rig(["serial"] * 9, solving=trial_problem(algo), algo=algo, params=heap_params(algo))
    with Remote(fleet.boards[0].port) as remote:
        idle_bytes = 160 * 1024 - remote.ask("import gc; gc.collect(); print(gc.mem_free())")
    plan = fleet.plan()
    need_bytes = max(build_image(plan, address).heap_bytes for address in range(9))
    assert runs_in(fleet, (idle_bytes + need_bytes) // 1024)


def test_a_real_board_is_not_pointed_at_this_computers_loopback(rig, monkeypatch):
    monkeypatch.setattr("motekit.field.flashing.installer.VIRTUAL_PLATFORMS", ())
    assert "a board cannot reach mqtt://127.0.0.1" in rig(["mqtt"], flash=False).flash()[0]


def test_an_old_micropython_and_a_missing_module_are_named(rig):
    image = build_image(rig(["espnow"], flash=False).plan(), 0)
    pico = Survey("rp2", (1, 24, 1), 6, False, 180_000, 4096, 800_000, [], [], {}, {})
    check_fit(pico, image, "here")
    with pytest.raises(EquipmentError, match=r"reads \.mpy version 5"):
        check_fit(replace(pico, mpy_version=5), image, "here")
    with pytest.raises(EquipmentError, match="on rp2 has no module espnow"):
        check_fit(replace(pico, missing=["espnow"]), image, "here")
    tight = replace(pico, heap_bytes=image.heap_bytes, is_64_bit=True)
    check_fit(tight, image, "here")
    with pytest.raises(EquipmentError, match="KB of heap"):  # its Wi-Fi shares that memory
        check_fit(replace(tight, platform="esp32"), image, "here")


def test_a_port_with_no_urandom_is_refused(rig, write):
    fleet = rig(["serial"], flash=False)
    boot = "import os, sys\nclass Os:\n statvfs, listdir, stat = os.statvfs, os.listdir, os.stat\n"
    with Remote(fleet.boards[0].port) as remote:
        remote.write("boot.py", f"{boot}sys.modules['os'] = Os".encode())
    assert "has no module os.urandom" in fleet.flash()[0]


def test_a_board_that_cannot_be_entered_is_quoted(boards, monkeypatch):
    [board] = boards(1)
    deaf = "import micropython, time\nmicropython.kbd_intr(-1)\n"
    with Remote(board.port) as remote:
        remote.write("main.py", f"{deaf}while 1: print('Brownout'); time.sleep(0.3)".encode())
    with console(board) as port:
        read_until(port, b"Brownout")
    monkeypatch.setattr(remote_module, "_GREETING_S", 0.7)
    with pytest.raises(EquipmentError, match="last words were 'Brownout"), Remote(board.port):
        pass


def test_an_algorithm_that_needs_cpython_is_refused(rig, write):
    write("mine.py", "import itertools" + SAYS.format(""))
    fleet = rig(["serial"], solving=chain(1), algo="mine.py", flash=False)
    with pytest.raises(InputError, match=r"mine\.py, line 1: .* has no module itertools"):
        fleet.flash()
    write("mine.py", "import functools" + SAYS.format(""))  # a board may have been given this
    assert "has no module functools" in fleet.flash()[0]


def test_a_board_without_micropython_gets_the_steps(cli, stack, monkeypatch):
    near, far = pty.openpty()
    stack.callback(os.close, near)
    stack.callback(os.close, far)
    monkeypatch.setattr(remote_module, "_GREETING_S", 0.1)
    done = cli("flash", "container-desk", "--port", os.ttyname(far))
    assert done.code == 1
    assert f"esptool --port {os.ttyname(far)} erase-flash" in done.err
    assert "BOOTSEL" in done.err


def test_a_busy_port_and_a_missing_one_are_named_and_the_rest_are_flashed(cli, boards):
    busy, free = boards(2)
    with serial.Serial(busy.port, exclusive=True):
        done = cli("flash", "container-desk", *ports_of([busy, free]), "--port", "no", *listen())
        said = [line for line in done.out.splitlines() if not line.startswith("Not as simulated")]
        assert (done.code, said) == (1, ["Flashed 1 of 3 boards."])
        assert f"{busy.port}: the port is busy" in done.err
        assert "no: there is no such port" in done.err
        assert f"{busy.port}: the port is busy" in cli("gateway").err


def test_a_wrong_password_is_named_and_no_secret_is_ever_shown(cli, rig, mosquitto, monkeypatch):
    broker = mosquitto(*logins(Path.cwd(), "zoë", "right-pässword"))
    settings = {"broker": broker.url, "mqtt_user": "zoë", "wifi_ssid": "Dock"}
    fleet = rig(["mqtt"] * 2, flash=False, **settings)
    fleet.air.ssid, fleet.air.password = "Dock", "right-wifi"
    monkeypatch.setattr("motekit.field.flashing.installer._JOIN_S", 4)
    monkeypatch.setenv("MOTEKIT_KEY", "right-key-of-some-length")
    shown = []
    for wifi, mqtt, complaint in (
        ("wrong-wifi", "wrong-pässword", "wrong Wi-Fi password"),
        ("right-wifi", "wrong-pässword", "wrong MQTT user or password"),
    ):
        monkeypatch.setenv("MOTEKIT_WIFI_PASSWORD", wifi)
        monkeypatch.setenv("MOTEKIT_MQTT_PASSWORD", mqtt)
        shown.append(cli("flash", "--json"))
        assert (shown[-1].code, complaint in shown[-1].err) == (1, True)
    shown.append(cli("gateway"))
    assert (shown[-1].code, "wrong MQTT user or password" in shown[-1].err) == (1, True)
    monkeypatch.setenv("MOTEKIT_MQTT_PASSWORD", "right-pässword")
    shown += [cli("flash", "--json"), cli("gateway", "--duration", 2, "--json")]
    assert [done.code for done in shown[-2:]] == [0, 0]
    written = [path.read_text() for path in (fleet.manifest, *Path("out/fleet").glob("*.*"))]
    for text in written + [done.out + done.err for done in shown]:
        assert "right-" not in text
        assert "wrong-" not in text


def test_tls_works_and_a_bad_certificate_is_named(cli, rig, mosquitto, tmp_path):
    root, stranger = certificate(tmp_path, "root"), certificate(tmp_path, "stranger")
    good, misnamed = (
        mosquitto(*serving(certificate(tmp_path, name, host, root)))
        for name, host in (("good", "IP:127.0.0.1"), ("misnamed", "DNS:elsewhere.invalid"))
    )
    urls = [broker.url.replace("mqtt", "mqtts") for broker in (good, misnamed)]
    fleet = rig(["mqtt"] * 2, solving=chain(2), broker=urls[0], ca_file=root.name)
    assert fleet.gateway().assignment == chain_optimum(2)
    for url, signer in ((urls[0], stranger), (urls[1], root)):
        fleet.edit(broker=url, ca_file=signer.name)
        for command in ("flash", "gateway"):
            done = cli(command)
            assert (done.code, "bad certificate" in done.err) == (1, True), done.err


def test_a_fleet_file_outlives_a_failed_flash_a_bundle_and_another_fleet(cli, boards):
    [board] = boards(1)
    cli("init", "channels")
    assert cli("flash", "container-desk", "--node", 2, "--port", board.port).code == 0
    before = Path("fleet.toml").read_text()
    assert cli("flash", "channels.yaml", "--port", "nowhere").code == 1
    assert cli("flash", "channels.yaml", *ports_of([board, board])).code == 2
    assert cli("flash", "container-desk", "--bundle", "bundle").code == 0
    assert Path("fleet.toml").read_text() == before
    assert cli("flash", "channels.yaml", "--port", board.port).code == 0
    assert Path("fleet.toml.old").read_text() == before
