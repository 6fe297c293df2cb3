"""Tables that scripts write into the docs, between a pair of marker comments."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from hazmap.files import atomically

CHECKOUT = Path(__file__).resolve().parents[1]


def markdown(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, ["---"] * len(headings), *rows))


def with_blocks(page: Path, blocks: Mapping[str, str]) -> str:
    """The page's text, with each block put between `<!-- name: start -->` and `<!-- name: end -->`."""
    pattern = r"(?s)(<!-- ([\w ]+): start -->\n)(.*?)(?=<!-- \2: end)"
    return re.sub(pattern, lambda match: match[1] + blocks.get(match[2], match[3]), page.read_text("utf-8"))


def rewrite(page: Path, blocks: Mapping[str, str]) -> None:
    with atomically(page) as draft:
        draft.write_text(with_blocks(page, blocks), encoding="utf-8", newline="\n")
