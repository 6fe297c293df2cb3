"""Compare the bundled Alaska model with Table 4 of the 2007 report, and write that into the docs."""

import argparse
import statistics
import sys

import hazmap
from hazmap.tables import read_table
from verification.markdown import CHECKOUT, markdown, rewrite, with_blocks

MODEL = CHECKOUT / "configs" / "alaska-2007"
PAGE = CHECKOUT / "docs" / "alaska-2007.md"
# The report prints its maps' floor there, not results.
NOT_COMPARED = "Barrow"


def comparison() -> str:
    results = hazmap.run(MODEL / "job.yaml", sites=MODEL / "towns.csv")
    table = read_table(MODEL / "table4.csv", ["name"])
    headings = table.headings[1:]
    rows, errors = [], []
    for town, *published in table.rows:
        cells = [town]
        for heading, printed in zip(headings, published, strict=True):
            imt, probability = heading.split(" ", 1)
            result = results.sel(site=town, imt=imt, map=probability)
            value_g = result.maps.item()
            shown = f"{'flagged' if result.status.item() else f'{value_g:.3f}'} / {printed}"
            if town != NOT_COMPARED:
                error = value_g / float(printed) - 1
                errors.append(abs(error))
                shown += f" **{round(100 * error):+}%**" if abs(error) > 0.1 else f" {round(100 * error):+}%"
            cells.append(shown)
        rows.append(cells)
    within = sum(error <= 0.1 for error in errors)
    return (
        f"{NOT_COMPARED} aside, the median error is {statistics.median(errors):.1%}, "
        f"and {within} of {len(errors)} values are within 10%.\n\n"
    ) + markdown(["Town", *headings], rows)


def main() -> None:
    parser = argparse.ArgumentParser("scripts/alaska-table4", description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if the page is out of date")
    check = parser.parse_args().check
    blocks = {"table 4": comparison()}
    if not check:
        rewrite(PAGE, blocks)
    elif with_blocks(PAGE, blocks) != PAGE.read_text(encoding="utf-8"):
        sys.exit(f"{PAGE} is out of date: run scripts/alaska-table4")


if __name__ == "__main__":
    main()
