"""Write a million synthetic events in ComCat's layout, and a recipe for them, into the folder given.

Their b is 1 from M 2, over 1990 to 2019. Half are spread evenly over 20 by 10 degrees across 180, and
half lie in 300 tight sequences.
"""

import sys
from pathlib import Path

import numpy as np

COUNT, SEQUENCES = 1_000_000, 300
HEADER = (
    "time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,"
    "horizontalError,depthError,magError,magNst,status,locationSource,magSource\n"
)
RECIPE = """\
catalogs: [{file: large.csv}]
select: {last_year: 2019}
merge: {within_seconds: 10, within_km: 30}
decluster: {method: gardner-knopoff, foreshock_fraction: 0.2}
completeness: {steps: [{magnitude: 2, since: 1990}]}
cells: {west: 168, east: -168, south: 48, north: 62, spacing: 0.1}
grids: [{name: shallow, bottom_km: 50, smoothing_km: 50}]
"""


def main(folder):
    random, half = np.random.default_rng(0), COUNT // 2
    day, lon, lat = (random.uniform(*limits, COUNT) for limits in ((0, 10_957), (170, 190), (50, 60)))
    parents = random.integers(0, SEQUENCES, half)
    day[half:] = (day[parents] + random.exponential(60, half)) % 10_957
    lon[half:], lat[half:] = (each[parents] + random.normal(0, 0.1, half) for each in (lon, lat))
    times = np.datetime_as_string(np.datetime64("1990-01-01", "ms") + (day * 86_400_000).astype(int))
    depths, magnitudes = random.uniform(0, 40, COUNT), 2 + random.exponential(1 / np.log(10), COUNT)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "catalog.yaml").write_text(RECIPE)
    with (folder / "large.csv").open("w") as file:
        file.write(HEADER)
        for index, (time, x, y, z, m) in enumerate(zip(times, lon, lat, depths, magnitudes, strict=True)):
            file.write(
                f"{time}Z,{y:.4f},{(x + 180) % 360 - 180:.4f},{z:.2f},{m:.2f},ml,{index % 90},{index % 300},"
                f'0.5,0.7,xx,xx{index:08},{time}Z,"{index % 200} km N of Somewhere, Sea",earthquake,'
                "1.5,0.9,0.1,12,reviewed,xx,xx\n"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
