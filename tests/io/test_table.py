import io
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from raygeo_core import InputError
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.table import Source, read_table
from raygeo_core.limits import MAX_TABLE_BYTES

CLEAN = "node,azimuth_deg\nKüche,-12.5\nn2,140.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content):
    table = read_table(
        content.encode() if isinstance(content, str) else content, "t.csv", ["node", "azimuth"]
    )
    return table.names(table.require("node")), table.numbers(table.require("azimuth")), table


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(code)
            for code in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
        ),
        *(CLEAN.replace("\n", end) for end in ["\r\n", "\r", ",,\n", "\n\n , \n"]),
        *(CLEAN.replace(",", separator) for separator in [";", "\t", " , ", "    ", "\t\t", " | "]),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        'Run 3, "big room, Monday\n\n' + SEMICOLONS,
        "# " + CLEAN + '# a remark, "unclosed\n',
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("ü", "u\u0308").replace("-", "−").replace("5\n", "5°\n"),
        CLEAN.encode().replace(b"25\n", b"25\xb0\n"),
        'NODE,Azimuth (°)\n"Küche","-12,5"\nn2,"140,25"',
        "node,azimuth\n,[deg]\nKüche,-1.25E+01\nn2,１４０.２５\n",
        "  Node   Azimuth (deg)\n  Küche  -12.5\n  n2     140.25\n",
        "| node | azimuth_deg |\n|---|--:|\n| Küche | -12.5 |\n| n2 | 140.25 |\n",
        ",azimuth_deg,node,remark\n0,-12.5,Küche,loud\n1,140.25,n2\n",
    ],
)
def test_every_way_of_saving_gives_the_same_table(content):
    names, values, table = read(content)
    assert names == ["Küche", "n2"]
    assert_array_equal(values, [-12.5, 140.25])
    assert table.require("azimuth").unit == "deg"


@pytest.mark.parametrize(
    ("names", "page"),
    [(["Кухня", "Гостиная"], "cp1251"), (["会議室のマイク", "まど"], "cp932"), (["会议室", "桌子"], "gbk")],
)
def test_code_pages_are_guessed_and_said_to_be(names, page):
    found, _, table = read(f"node,azimuth_deg\n{names[0]},1\n{names[1]},2\n".encode(page))
    assert found == names
    assert f"{page} (a guess" in table.notes[0]


def test_aligned_names_may_hold_spaces():
    assert read("node        azimuth_deg\nback door   10\nmy desk     20\n")[0] == ["back door", "my desk"]


def test_a_workbook_is_read_from_the_sheet_with_the_table():
    book = openpyxl.Workbook()
    book.active.append(["About", "this file"])
    sheet = book.create_sheet("Run")
    for row in [["Title"], [], [None, "Node", "Azimuth (deg)"], [None, 7, -12.5], [], [None, "厨房"]]:
        sheet.append(row)
    book.save(saved := io.BytesIO())
    names, values, table = read(saved.getvalue())
    assert names == ["7", "厨房"]
    assert_array_equal(values, [-12.5, np.nan])
    assert list(table.rows) == [4, 6]
    assert "'Run'" in table.notes[0]


@pytest.mark.parametrize(
    ("heading", "key", "unit"),
    [
        ("Ref Node", "refnode", None),
        ("AzimuthDeg", "azimuth", "deg"),
        ("Elevation in radians", "elevation", "rad"),
        ("TDoA [µs]", "tdoa", "us"),
        ("tdoa (samples)", "tdoa", "samples"),
    ],
)
def test_headings(heading, key, unit):
    column = Column.from_heading(0, heading)
    assert (column.key, column.unit) == (key, unit)


def test_marks_for_missing_values():
    assert_array_equal(read("node,azimuth\na,\nb,N/A\nc,NaN\nd,–\ne,3\n")[1], [np.nan] * 4 + [3])


def test_a_hash_before_a_number_is_a_name_unless_names_are_numbers():
    assert read("node,azimuth\n#1,10\n#2,20\n#n3,30\n")[0] == ["#1", "#2"]
    assert read("node,azimuth\n1,10\n#2,20\n")[0] == ["1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("node,azimuth\n", "no rows"),
        ("node,angle\na,1\n", "no column azimuth.*'angle'"),
        ("node,azimuth,Azimuth\na,1,2\n", "mean the same"),
        ("Title\n\nnode,azimuth\na,1\n\nb,about 3\n", "row 6: 'about 3'"),
        ("node,azimuth\na,inf\n", "row 2: 'inf'"),
        ("node,azimuth\na,1_0\n", "row 2: '1_0'"),
        ("node,azimuth_rad\na,1°\n", "row 2: '1°'"),
        ("node,azimuth\na,1,\nb,12,5\n", "row 3: '5' lies beyond.*decimals with a point"),
        ("node,azimuth\na,1\nb\n", "row 3: 'b' has 1 cell"),
        ("node,azimuth\n,1\n", "row 2: the cell under 'node' is empty"),
        ('node,azimuth\na,1\n"b,2\nc,3\n', "row 3: a quotation mark"),
        ("node;azimuth\na;1.234\nb;1,234\n", "row 3.*'1,234'.*row 2 has '1.234'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=f"^t.csv.*{message}"):
        read(content)


def test_a_mark_that_may_group_thousands_is_refused_and_the_cure_works():
    def numbers(text):
        table = read_table(text.encode(), "t.csv", ["x"])
        return table.numbers(table.require("x"))

    with pytest.raises(InputError, match=r"row 2.*decimals or thousands.*add a 0"):
        numbers("node;x_mm\na;1,234\nb;987\n")
    assert_array_equal(numbers("node;x_mm\na;1,2340\nb;5,678\n"), [1.234, 5.678])
    assert_array_equal(numbers("node;x_m\na;1,234\n"), [1.234])


def test_paths(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        Source.from_path(tmp_path)
    path = tmp_path / "t.csv"
    with pytest.raises(InputError, match=r"Cannot read .*t\.csv"):
        Source.from_path(path)
    path.write_bytes(b"abc")
    assert Source.from_path(path) == Source(str(path), b"abc")
    with path.open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        Source.from_path(path)


def test_written_names_are_no_formulas_and_come_back():
    names = ["=1+1", "+a", "-3", "@b", "#c", "'=d", "'t Hoekje", 'a "b", c', "NA", "007"]
    values = [-1.5, np.float64(0.1), None, np.nan, 3, 4, 5, 6, 7, 8]
    text = csv_text(["node", "azimuth"], zip(names, values, strict=True))
    assert text.splitlines()[1:5] == ["'=1+1,-1.5", "'+a,0.1", "'-3,", "'@b,"]
    found, numbers, _ = read(text)
    assert found == names
    assert_array_equal(numbers, np.array(values, dtype=float))


def test_importing_the_readers_loads_no_heavy_library():
    code = (
        "import sys, raygeo_core.io.tables.measurements, raygeo_core.io.tables.truth;"
        "print({'pandas', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
