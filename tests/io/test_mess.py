"""Each ordinary respelling of an example file gives the clean file's result."""

import re

import numpy as np
import pytest

from cranopt import io
from tests.io.helpers import EXAMPLES, LONG, WIDE, assert_campus, network, said


def by_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    def respell(text):
        first, rest = text.split("\n", 1)
        return f"{change(first)}\n{rest}"

    return respell


def european(text):
    return text.replace(",", ";").replace(".", ",")


MESS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "excel unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: f"Relevé à Orléans\n{text}".encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": european,
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+[^,\n]*)", r'"\1,\2"', text),
    "tabs with decimal commas": lambda text: european(text).replace(";", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep line": lambda text: "sep=;\n" + european(text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2),
    "no last line end": str.rstrip,
    "title": lambda text: f"Campus survey, March\n\n{text}",
    "padded title": lambda text: f"Gain,,,\n,,,\n{text}",
    "export details": lambda text: f"Exported,2024-03-01\nFrequency,3.5\n\n{text}",
    "group header": lambda text: f"Details,Values\n{text}",
    "comments": lambda text: f"# by the survey tool\n{text}# end\n",
    "markdown fence": lambda text: f"```csv\n{text}```\n",
    "blank rows": lambda text: text.replace("\n", "\n\n  \n,,\n"),
    "header again": lambda text: text + text.splitlines()[0],
    "total row": lambda text: f"{text}Total,1,2\n",
    "units row": header(lambda line: f"{line}\n,-,-"),
    "spaces": lambda text: text.replace(",", " , "),
    "no-break spaces": lambda text: text.replace(",", "\xa0,"),
    "unicode minus": lambda text: text.replace("-", "\u2212"),
    "en dash": lambda text: text.replace("-", "\u2013").encode("cp1252"),
    "quotes": by_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "trailing delimiter": by_line(lambda line: f"{line},"),
    "margin": by_line(lambda line: f",,{line}"),
    "remarks": lambda text: by_line(lambda x: f"{x},ok")(text).replace(",ok", ",Checked", 1),
    "exponents": lambda text: re.sub(r"(\d+)\.(\d+)", lambda m: f"{m[1]}{m[2]}E-{len(m[2])}", text),
}
HEADERS = {
    "upper case": header(str.upper),
    "words": header(lambda line: line.replace("_", " ").title()),
    "brackets": header(lambda line: re.sub(r"_(m|dbm?|mbps)\b", r" [\1]", line)),
}
# The role of each example file, and the other arguments that it needs.
FILES = {
    "gains.csv": ("source", {}),
    "path-loss.csv": ("source", {}),
    "drive-test.csv": ("source", {"drop_uncovered": True}),
    "rrhs.csv": ("rrhs", {"source": EXAMPLES / "gains.csv"}),
    "ues.csv": ("ues", {"source": EXAMPLES / "gains.csv"}),
    "sites.csv": ("rrhs", {"ues": EXAMPLES / "users.csv"}),
    "users.csv": ("ues", {"rrhs": EXAMPLES / "sites.csv"}),
}


def assert_same_reading(write, name, respell):
    role, options = FILES[name]
    clean, messy = (
        io.read_network(**{role: path}, **options, demand_bps=1e6)
        for path in (EXAMPLES / name, write(respell((EXAMPLES / name).read_text())))
    )
    np.testing.assert_equal(messy.network.to_arrays(), clean.network.to_arrays())
    assert messy.priorities == clean.priorities


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("kind", MESS)
@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_mess(write, name, kind):
    assert_same_reading(write, name, MESS[kind])


# A wide table's headers are names, which stay as typed.
@pytest.mark.parametrize("name", list(FILES)[1:])
@pytest.mark.parametrize("kind", HEADERS)
def test_headers(write, name, kind):
    assert_same_reading(write, name, HEADERS[kind])


@pytest.mark.parametrize("name", FILES)
def test_columns_in_another_order(write, name):
    def rotate(line):
        first, rest = line.split(",", 1)
        return f"{rest},{first}"

    assert_same_reading(write, name, by_line(rotate))


@pytest.mark.parametrize(
    ("name", "top"),
    [
        ("gains.csv", "UE,north,east,west\n,dB,dB,dB"),
        ("gains.csv", "UE / gain (dB),north,east,west\n,dB,dB,dB"),
        ("ues.csv", "name,x,y,demand,priority,budget\n,m,m,Mbit/s,-,-"),
        ("ues.csv", "name,x_m,y_m,demand_mbps,priority,budget\n,m,m,Mbit/s,-,-"),
    ],
)
def test_a_row_of_units(write, name, top):
    text = header(lambda _: top)((EXAMPLES / name).read_text())
    if name == "gains.csv":
        assert_campus(network(write(text), values="gain-db"))
    else:
        assert_same_reading(write, name, lambda _: text)


def test_a_title_with_known_words_is_not_the_header(write):
    text = "Gain (dB),,,\n" + WIDE.replace("UE / gain (dB)", "")
    assert_campus(network(write(text), values="gain-db", rows="ue"))


@pytest.mark.parametrize("word", ["", "NaN", "nan", "-inf", "-Inf", "-", "N/A", "#N/A", "\u2014"])
def test_not_heard(write, word):
    wide = io.read_network(write(WIDE.replace(",,,", f",{word},{word},")), demand_bps=1)
    long = io.read_network(write(f"{LONG}speaker,east,{word}\n"), demand_bps=1)
    for reading, count in ((wide, 2), (long, 1)):
        assert_campus(reading.network)
        assert f"; {count} " in reading.notes[0]


def test_a_name_may_start_like_a_comment_or_a_summary(write):
    read = network(write("ue,rrh,loss\n#12,a,80\n# no values\nSummit,a,90\nGrand total:,,170\n"))
    assert read.ue_names == ("#12", "Summit")


def test_cells_may_carry_their_unit(write):
    assert_campus(network(write(re.sub(r"(\.\d)", r"\1 dB", WIDE))))


@pytest.mark.parametrize(
    ("name", "encoding", "option"),
    [
        ("Gävle€", "cp1252", None),
        ("Москва", "cp1251", "cp1251"),
        ("東京表", "cp932", "cp932"),
        ("北京", "gbk", "gbk"),
    ],
)
def test_names_in_code_pages(write, name, encoding, option):
    path = write(LONG.replace("north", name).encode(encoding))
    assert network(path, encoding=option).rrh_names[0] == name
    unaided = io.read_network(path, demand_bps=1)
    assert_campus(unaided.network, named=False)
    assert "--encoding" in said(unaided)


def test_a_file_in_two_encodings(write):
    data = LONG.replace("north", "Gävle").encode().replace("ä".encode(), b"\xe4", 1)
    assert network(write(data)).rrh_names == ("Gävle", "east", "west")


@pytest.mark.parametrize("spelling", ["WEST", "west.", "\uff57est"])
def test_a_name_typed_two_ways_is_one_name(write, spelling):
    text = LONG.replace("west", spelling, 1).replace("train", "Train", 1)
    reading = io.read_network(write(text), demand_bps=1)
    assert_campus(reading.network)
    assert repr(spelling) in said(reading)


def test_names_that_differ_in_case_stay_apart_where_both_are_heard(write):
    assert network(write("ue,rrh,gain\np,a,1e-9\np,A,1e-10\n")).rrh_names == ("a", "A")
