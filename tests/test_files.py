import pytest

from redtop.errors import RedtopError
from redtop.files import many_writes


def test_many_writes_are_all_done_when_the_block_ends(tmp_path):
    with many_writes() as write:
        for number in range(20):
            write(bytes([number]), tmp_path / str(number))
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {str(n): bytes([n]) for n in range(20)}


@pytest.mark.parametrize("later", [0, 20])
def test_a_write_that_fails_in_the_background_is_reported(tmp_path, later):
    (tmp_path / "file").touch()
    with pytest.raises(RedtopError, match="inside: could not be written"), many_writes() as write:
        for path in (tmp_path / "file/inside", *(tmp_path / str(number) for number in range(later))):
            write(b"", path)
