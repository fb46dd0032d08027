import pytest

from motekit import InputError
from motekit.core.profiles import load_profile
from motekit.core.site.tables import read_links, read_positions
from simnet.radio import Radio

RADIO = load_profile(Radio, "ieee802154")
CLEAN = "name,x,y,z\ncafé,1.5,2,0\n007,-3,4.25,1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("é", "e\u0301"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Hold 3, deck 2\n\n" + CLEAN.replace("\n", "\n,,,\n"),
        "Z (m),Node ID,Y (m),X (m),note\n0,café,2,1.5,spare\n1,007,4.25,-3,\n",
        "café  1.5  2  0\n  007 -3 4.25 1",
    ],
)
def test_positions_as_people_save_them(content, write):
    assert read_positions(write("p.csv", content)) == {"café": (1.5, 2, 0), "007": (-3, 4.25, 1)}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("name,x,y\na,1,2\na,3,4", "line 3: the name 'a' is used twice"),
        ("name,x,y\na,1,two", "line 2: 'y' is 'two'"),
        ("name,x,y\na,1,5,2,5", "line 2: 5 cells for 3 columns"),
        ("4 1 2\n9 3 4", "could be a name or a coordinate"),
        ("name,x,y\n", "no rows"),
        ("name,x,y\na,1,2\nTotal,1,2", "line 3: 'Total' looks like a summary"),
        (b"PK\x03\x04\0\0\0", "not a text file"),
    ],
)
def test_bad_positions_are_explained(content, complaint, write):
    with pytest.raises(InputError, match=r"p\.csv.*" + complaint):
        read_positions(write("p.csv", content))


def test_a_column_that_may_have_been_meant_is_not_ignored_in_silence(write, caplog):
    assert read_positions(write("p.csv", "tag,x,y,Height\na,1,2,3")) == {"1": (1, 2, 3)}
    assert "ignoring the column 'tag'" in caplog.text


def test_links_are_symmetric_unless_both_ways_are_given(write):
    table = write("l.csv", "from,to,rssi_dbm\na,b,-70\nb,a,-75\nb,c,-80")
    assert read_links(table, ["a", "b", "c"], RADIO) == [{1: -70}, {0: -75, 2: -80}, {1: -80}]


def test_a_delivery_ratio_becomes_the_power_that_gives_it(write):
    links = read_links(write("l.csv", "src;dst;PRR\na;b;0,6"), ["a", "b"], RADIO)
    assert RADIO.delivery_ratio(links[0][1], 60) == pytest.approx(0.6)
