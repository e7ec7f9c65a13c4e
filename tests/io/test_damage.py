"""Any damaged file gives a Dataset, or a ValueError that names the file."""

import gzip
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xhdfts
from tests.io.files import csv_text, hmd_text, life_table_text, long_frame, noting, write
from tests.io.test_offices import TEXTS

JUNK = [
    *(bytes([byte]) for byte in b'\0\xff\xe9\n\r\t ,;".-+09e'),
    *(b"Total", b"Year", b"Age", b"Male", b"Y_OPEN", b"1e999", b"9" * 30, b"\xff\xfe", b"\n\n"),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 2**16),
        st.sampled_from([0, 0, 1, 1, 2, 7, 40, 10_000]),
        st.sampled_from([b"", *JUNK]) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def damaged(data, edits):
    for position, length, insert in edits:
        start = position % (len(data) + 1)
        data = data[:start] + insert + data[start + length :]
    return data


def workbook():
    buffer = io.BytesIO()
    long_frame()[:6].to_excel(buffer, index=False)
    return buffer.getvalue()


def archive():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        for kind in ("Deaths", "Exposures"):
            member = zipfile.ZipInfo(f"UTO/{kind}_1x1.txt")
            file.writestr(member, hmd_text(kind=kind), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


LONG = csv_text(long_frame()[:8])
SAMPLES = {
    "long": (xhdfts.read_table, LONG.encode),
    "utf-16": (xhdfts.read_table, lambda: LONG.encode("utf-16")),
    "wide": (xhdfts.read_table, lambda: b"T\n;;Male;\ngeo;age;2000;2001\nA;0;1,5;2\nA;1+;3;4\n"),
    "eurostat": (xhdfts.read_table, lambda: b"age,geo\\time\t2019\nY1,A\t2 p\nY_OPEN,A\t3\n"),
    "tiers": (xhdfts.read_table, TEXTS["Statistics Canada, tiers"].encode),
    "sections": (xhdfts.read_table, TEXTS["Statistics Denmark"].encode),
    "gzip": (xhdfts.read_table, lambda: gzip.compress(LONG.encode(), mtime=0)),
    "xlsx": (xhdfts.read_table, workbook),
    "hmd": (xhdfts.read_hmd, hmd_text().encode),
    "life table": (xhdfts.read_hmd, life_table_text("Utopia, Life tables (1x1), Males").encode),
    "zip": (xhdfts.read_hmd, archive),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_damage(kind, tmp_path):
    reader, make = SAMPLES[kind]
    sound = make()
    assert noting(reader, write(tmp_path / "sound", sound))[0].data_vars

    @settings(max_examples=40)
    @given(EDITS)
    def check(edits):
        path = write(tmp_path / "damaged", damaged(sound, edits))
        try:
            outcome = noting(reader, path)[0]
        except ValueError as error:
            outcome = str(error)
        if isinstance(outcome, str):
            assert str(path) in outcome
        else:
            assert {var.dims[-3:] for var in outcome.values()} == {("population", "time", "age")}

    check()
