import pytest

from hazmap.errors import InputError, InputWarning
from hazmap.files import atomically, read_text, sha256


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_unicode_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(f"name{ending}Utqiaġvik{ending}".encode(encoding))
    assert read_text(tmp_path / "a", 1) == "name\nUtqiaġvik\n"


def test_a_windows_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "a").write_bytes("name\nMontréal".encode("cp1252"))
    with pytest.warns(InputWarning, match="a:2: not UTF-8"):
        assert read_text(tmp_path / "a", 1) == "name\nMontréal"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "cannot be read"),
        (b"PK\3\4\0\0\xff\xfe" + b"x" * 99, "not a text file"),
        (b"x" * 1_000_001, "limit of 1 MB"),
    ],
    ids=["absent", "binary", "large"],
)
def test_an_unusable_file_is_refused(tmp_path, data, cause):
    if data:
        (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", 1)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomically(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_hash_is_the_standard_one(tmp_path):
    with atomically(tmp_path / "new" / "a") as draft:
        draft.write_text("abc")
    assert sha256(tmp_path / "new" / "a").startswith("ba7816bf8f01cfea")  # FIPS 180-2
