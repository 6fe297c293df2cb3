"""Write openquake.csv. Run it with a Python that has OpenQuake; docs/verification.md says how to get one."""

import csv
from pathlib import Path

import numpy as np
from openquake.hazardlib import imt, valid

CLASSES = {
    "AbrahamsonSilva1997": "AbrahamsonSilva1997",
    "BooreJoynerFumal1997": "BooreEtAl1997ArbitraryHorizontal",
    "Sadigh1997": "SadighEtAl1997",
    "CampbellBozorgnia2003": "CampbellBozorgnia2003NSHMP2007",
    "Youngs1997Interface": "YoungsEtAl1997SInter",
    "Youngs1997Slab": "YoungsEtAl1997SSlab",
    "AtkinsonBoore2003Slab": "AtkinsonBoore2003SSlab",
}
FIELDS = ("mag", "rrup", "rjb", "hypo_depth", "rake", "dip", "vs30")


def scenarios(name):
    """Rows of FIELDS, kept to where the two programs follow the same conventions."""
    if name == "AbrahamsonSilva1997":  # reverse ruptures lie under the site, or past the hanging wall
        reverse = [(5.6, 6, 0), (6.1, 12, 0), (7.2, 21, 0), (7.0, 3, 0), (6.8, 40, 35)]
        rows = [(5.2, 9, 8, 0, 0, 90), (7.8, 60, 60, 0, -90, 60), *[(*r, 0, 90, 45) for r in reverse]]
        return [(*row, vs30) for row in rows for vs30 in (599, 600)]
    if name == "BooreJoynerFumal1997":
        return [(5.5, 9, 0, 0, 180, 90, 250), (6.6, 25, 20, 0, 90, 45, 620), (7.5, 70, 69, 0, -90, 60, 1070)]
    if name == "Sadigh1997":
        rows = [
            (5.2, 4, 4, 0, 0, 90),
            (6.5, 15, 9, 0, 90, 45),
            (6.9, 0, 0, 0, -90, 60),
            (8.2, 80, 75, 0, 45, 20),
        ]
        return [(*row, vs30) for row in rows for vs30 in (750, 751)]
    if name == "CampbellBozorgnia2003":
        return [(5.2, 3, 0, 0, 0, 90, 760), (6.6, 20, 19, 0, 180, 90, 760), (7.9, 90, 90, 0, 0, 90, 760)]
    rows = [(5.5, 45, 0, 40, 90, 20), (7.4, 65, 0, 60, 90, 20), (8.6, 180, 99, 120, 90, 20)]
    classes = (759, 760) if name.startswith("Youngs") else (179, 180, 360, 361, 761)
    return [(*row, vs30) for row in rows for vs30 in classes]


def periods(gsim, name, vs30):
    """Those that OpenQuake lists for this class of site."""
    if name == "Sadigh1997":
        table = gsim.COEFFS_ROCK_LOWMAG if vs30 > 750 else gsim.COEFFS_SOIL
    elif name.startswith("Youngs"):
        table = gsim.COEFFS_ROCK if vs30 >= 760 else gsim.COEFFS_SOIL
    else:
        table = gsim.COEFFS_SSLAB if name.startswith("Atkinson") else gsim.COEFFS
    listed = [0.0, *sorted(measure.period for measure in table.sa_coeffs)]
    if name == "Sadigh1997" and vs30 > 750:
        listed = [period for period in listed if not 0 < period < 0.1]  # its 0.07 s is hazmap's 0.075 s
    if name.startswith("Atkinson") or (name.startswith("Youngs") and vs30 >= 760):
        listed.remove(4.0)  # a repeat of the row for 3 s
    return listed


def main():
    with Path(__file__).with_name("openquake.csv").open("w", newline="") as file:
        file.write("# Computed with OpenQuake 3.26.2 by make_openquake.py. Period 0 is PGA.\n")
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(
            [
                "model",
                "period_s",
                "magnitude",
                "rrup_km",
                "rjb_km",
                "depth_km",
                "rake",
                "dip",
                "vs30",
                "median_g",
                "sigma_ln",
            ]
        )
        for name, class_name in CLASSES.items():
            gsim = valid.gsim(class_name)
            for row in scenarios(name):
                context = np.rec.fromrecords([tuple(map(float, row))], names=FIELDS)
                for period in periods(gsim, name, row[-1]):
                    results = np.zeros((4, 1, 1))
                    gsim.compute(context, [imt.SA(period) if period else imt.PGA()], *results)
                    mean, sigma = results[:2, 0, 0]
                    writer.writerow([name, f"{period:g}", *row, f"{np.exp(mean):.6g}", f"{sigma:.5g}"])


if __name__ == "__main__":
    main()
