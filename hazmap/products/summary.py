"""What the user is told when a run ends."""

import textwrap
from collections.abc import Sequence
from itertools import groupby

from hazmap.measures import FLAG_MEANINGS
from hazmap.products.results import Results

_WIDTH = 100


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def limits_text(limits: Sequence[str]) -> list[str]:
    lines = [
        textwrap.fill(limit, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for limit in limits
    ]
    return ["Limits of this model:", *lines] if lines else []


def summary(results: Results, folder: str, names: Sequence[str], computed: int, seconds: float) -> str:
    """`computed` is how many sites this run computed; the rest it found in the store."""
    job, noun = results.job, results.layout.noun
    cells = sum(map(results.store.tiling.cells, range(len(results.store.tiling))))
    size = f"{counted(cells, noun)}, {counted(len(job.imts) * len(job.maps), 'map')}"
    lines = [f"{job.title}: {size}, in {seconds:.1f} s."]
    if job.only:
        lines.append(f"Sources: only {', '.join(job.only)}.")
    if computed < cells:
        lines.append(f"Already computed by an earlier run: {counted(cells - computed, noun)}.")
    lines.append(f"In {folder}:")
    for parent, group in groupby(names, lambda name: name.split("/")[0]):
        inside = [name.split("/")[-1] for name in group if "/" in name]
        lines.append(
            f"  {parent}/ ({counted(len(inside), 'file')}, such as {inside[0]})" if inside else f"  {parent}"
        )
    flagged, by_flag = results.flagged()
    lines.append(
        f"Flagged: {flagged:,} of {counted(cells, noun)}" + (", in one map or more." if flagged else ".")
    )
    lines += [f"  {count:,} {flag.word}: {FLAG_MEANINGS[flag]}" for flag, count in by_flag.items()]
    return "\n".join([*lines, *limits_text(job.model.limits)])
