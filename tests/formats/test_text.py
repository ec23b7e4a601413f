import gzip
from pathlib import Path

import pytest

from redtop import RedtopError, RedtopWarning
from redtop.formats.text import read_text

TEXT = "date,Temp °C\n2020-01-01,4\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a", 1000) == TEXT


def test_a_guessed_code_page_is_announced_and_can_be_given(tmp_path):
    (tmp_path / "a").write_bytes("Montréal,".encode("cp1252") + "Gaspé".encode())
    with pytest.warns(RedtopWarning, match="Windows-1252. If 'Montréal'"):
        assert read_text(tmp_path / "a", 1000) == "Montréal,Gaspé"
    (tmp_path / "a").write_bytes("Омск".encode("cp1251"))
    assert read_text(tmp_path / "a", 1000, "cp1251") == "Омск"
    with pytest.raises(RedtopError, match="unknown encoding"):
        read_text(tmp_path / "a", 1000, "cyrillic-ish")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04...", "Save the sheet as CSV"),
        (gzip.compress(b"a,b", mtime=0), "Unpack"),
        (bytes(range(256)), "binary"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"x" * 1001, "limit of 0.001 MB"),
    ],
    ids=["xlsx", "gzip", "binary", "truncated", "large"],
)
def test_refusals(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(RedtopError, match=cause):
        read_text(tmp_path / "a", 1000)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(RedtopError, match="no such file"):
        read_text(tmp_path / "a", 1000)
    with pytest.raises(RedtopError, match="folder"):
        read_text(tmp_path, 1000)


@pytest.mark.skipif(not Path("/dev/zero").exists(), reason="needs an endless stream")
def test_an_endless_stream_is_cut_off():
    with pytest.raises(RedtopError, match="limit"):
        read_text("/dev/zero", 1000)
