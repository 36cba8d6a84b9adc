import codecs

import pytest

from m2m import ModelError, Report
from m2m.core.output import write_files
from m2m.core.registry import Plugin, Registry
from m2m.core.text import Source, TextFile

TEXT = "Füllstand\r\n°C\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
    ],
)
def test_unicode_is_decoded_however_it_is_saved(write, data):
    file = TextFile(write("a", data), Report())
    source = file.source()
    assert (source.text, list(file.lines()), list(file.report)) == (TEXT, ["Füllstand", "°C"], [])
    assert source.mark + source.text.encode(source.encoding) == data


def test_a_code_page_is_never_guessed_in_silence(write):
    file = TextFile(write("a", ("ok\n" + TEXT).encode("cp1252")), Report())
    assert file.source().text == "ok\n" + TEXT
    assert [(found.position.line, "Windows-1252" in found.message) for found in file.report] == [(2, True)]


def test_xml_says_its_own_encoding(write):
    text = '<?xml version="1.0" encoding="windows-1251"?><a b="Уровень"/>'
    assert TextFile(write("a", text.encode("cp1251")), Report()).source().text == text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\x7fELF\0\0\1\2", "not a text file"),
        (b"ab\n\x81\x8d", "not valid UTF-8"),
        (b'<?xml encoding="x9"?>', "unknown encoding"),
    ],
)
def test_what_cannot_be_decoded_says_why(write, data, words):
    with pytest.raises(ModelError, match=words):
        TextFile(write("a", data), Report()).source()


def test_positions_count_every_kind_of_line_end():
    assert Source("a\r\nb\rc\n d", "f").at(8)[:3] == ("f", 4, 2)


def test_files_are_written_all_or_not_at_all(write, tmp_path):
    def failing():
        yield "half"
        raise OSError(28, "No space left on device")

    old = write("old", "before")
    with pytest.raises(ModelError, match="No space left"):
        write_files({old: "after", tmp_path / "new": failing()})
    assert (old.read_text(), list(tmp_path.iterdir())) == ("before", [old])


def test_an_input_is_not_overwritten_under_another_name(write, tmp_path):
    original = write("in", "before")
    (tmp_path / "alias").symlink_to(original)
    with pytest.raises(ModelError, match="this is an input"):
        write_files({tmp_path / "alias": "after"}, [original])
    assert original.read_text() == "before"


def test_the_registry_imports_nothing_early_and_keeps_the_first_of_a_name():
    registry = Registry(
        [("one", Plugin(transformations={"x": "nowhere:x"})), ("two", Plugin(transformations={"x": "a:b"}))]
    )
    assert "the name 'x' is taken" in registry.problems[0].message
    with pytest.raises(ModelError, match="cannot load 'nowhere:x'"):
        registry.transformation("x")
