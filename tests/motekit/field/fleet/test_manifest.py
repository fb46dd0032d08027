import os
from pathlib import Path

import pytest

from motekit.field.fleet.manifest import load_manifest

HEAD = 'source = "container-desk"\n'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('lnik = "mqtt"', "unknown key 'lnik'. Did you mean 'link'?"),
        ('link = "wifi"', "link is 'wifi'"),
        ('[[boards]]\nnode = "7"', "has no node '7'"),
        ('[[boards]]\nnode = 1\n[[boards]]\nnode = "1"', "two boards are the node '1'"),
        ('link = "bridge"', "1, 2, 3 are all bridges"),
        ('link = "uart"', "Set uart_tx_pin and uart_rx_pin"),
        ('sensor = "ds18s20"', "Did you mean 'ds18b20'?"),
        ('broker = "http://127.0.0.1"', "mqtt://HOST:PORT"),
        ('broker = "mqtt://me:hunter2@127.0.0.1"', "may not hold a user or password"),
        ('wifi_password = "hunter2"', "Move it to fleet.secrets.toml"),
        ('link = "mqtt"\nbroker = "mqtts://127.0.0.1"', "TLS needs ca_file"),
        ('link = "mqtt"\nbroker = "mqtts://127.0.0.1"\nca_file = "fleet.toml"', "no certificate"),
        ('ca_file = "root.pem"', "ca_file is for TLS"),
        ("format = 2", "Upgrade motekit"),
    ],
)
def test_a_bad_fleet_file_is_explained(cli, write, text, complaint):
    write("fleet.toml", HEAD + text)
    done = cli("flash", "--dry-run")
    assert (done.code, "fleet.toml" in done.err, complaint in done.err) == (2, True, True)
    assert "hunter2" not in done.err


@pytest.mark.parametrize(
    ("text", "mode", "complaint"),
    [
        ('key = "hunter2hunter2hunter2"', 0o644, "chmod 600"),
        ('key = "hunter2"', 0o600, "too short"),
        ("wifi_password = hunter2", 0o600, "line 1"),
        ("wifi_password = 2222", 0o600, "Put it in quotes"),
    ],
)
def test_a_bad_secrets_file_is_explained_but_never_quoted(cli, write, text, mode, complaint):
    write("fleet.toml", HEAD)
    os.chmod(write("fleet.secrets.toml", text), mode)
    done = cli("flash", "--dry-run")
    assert (done.code, complaint in done.err) == (2, True)
    assert "hunter2" not in done.err
    assert "2222" not in done.err


def test_a_key_joins_the_passwords_and_is_made_only_once(cli, write):
    os.chmod(write("fleet.secrets.toml", 'wifi_password = "mine"\n'), 0o600)
    texts = []
    for _ in range(2):
        assert cli("flash", "container-desk", "--bundle", "bundle").code == 0
        texts.append(Path("fleet.secrets.toml").read_text())
    assert texts[0] == texts[1]
    assert "key = " in texts[0]
    assert 'wifi_password = "mine"' in texts[0]


def test_a_fleet_file_as_people_save_it_and_with_paths_relative_to_it(tmp_path, write):
    text = (
        'Source = "é.toml"\r\nLINK = "MQTT"\r\n[set]\r\nvoyage.days = 3\r\n[[Boards]]\r\nNode = 2'
    )
    manifest = load_manifest(write("fleet.toml", text.encode("utf-16")))
    assert (manifest.source, manifest.board("2").link) == (str(tmp_path / "é.toml"), "mqtt")
    assert manifest.overrides() == {"voyage.days": 3}


def test_an_edited_fleet_file_is_never_replaced(cli, write):
    write("fleet.toml", HEAD)
    done = cli("flash", "container", "--bundle", "bundle")
    assert (done.code, "has your edits" in done.err) == (2, True)
    assert Path("fleet.toml").read_text() == HEAD


def test_only_ports_that_are_relative_paths_move_with_the_file(tmp_path, write):
    ports = ["boards/1/port", "COM3", "id:12/3", "/dev/serial/by-id/x"]
    tables = "".join(f'[[boards]]\nnode = {n}\nport = "{port}"\n' for n, port in enumerate(ports))
    found = [board.port for board in load_manifest(write("fleet.toml", HEAD + tables)).boards]
    assert found == [str(tmp_path / ports[0]), *ports[1:]]
