from pathlib import Path

import pytest

from hazmap.config.yaml_reader import Place, parse_yaml
from hazmap.errors import InputError

ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30))


def parse(text):
    return parse_yaml(text, Place("f.yaml", Path(), 1))


def test_scalars_stay_text_and_only_a_bare_null_is_nothing():
    assert parse("[no, 1964, 010, 1:30, 'null', ~]") == ["no", "1964", "010", "1:30", "null", None]


def test_merged_keys_yield_to_written_ones_and_keep_their_lines():
    tree = parse("a: &a\n  x: 1\n  y: 2\nb:\n  <<: *a\n  y: 3")["b"]
    assert tree == {"x": "1", "y": "3"}
    assert (tree.places["x"].line, tree.places["y"].line) == (2, 6)


def test_no_break_spaces_count_as_spaces():
    assert parse("a:\n  b: 1".replace(" ", "\N{NO-BREAK SPACE}")) == {"a": {"b": "1"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "f.yaml:3: 'a' is given twice; the first is at f.yaml:1"),
        ("a:\n\tb: 1", "f.yaml:2: .*spaces, not tabs"),
        ("a: [1, 2\nb: 3", "f.yaml:2: not valid YAML.*starts on line 1"),
        ("a: 1\nb: \x07", "f.yaml:2: not valid YAML"),
        ("a: 1\n---\nb: 2", "f.yaml:3: a second YAML document"),
        ("a: !!python/name:os.getcwd ''", "f.yaml:1: YAML tags"),
        ("a: &a [*a]", "f.yaml:1: .*no finished &a"),
        ("[1]: 2", "f.yaml:1: a key must be"),
        ("a:\n  <<: 1", "f.yaml:2: << merges mappings only"),
        ("[" * 100 + "]" * 100, "nested deeper"),
        (ALIAS_BOMB, "with aliases expanded"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_reported_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
