# A small job to edit. Check it with `hazmap check job.yaml`, and run it with `hazmap run job.yaml -o out`.
title: An invented example

sites:
  # Nodes run from the west and south edges up to the other two, in degrees. A grid may cross 180.
  grid: {west: -151.5, east: -148.0, south: 60.5, north: 62.2, spacing: 0.02}
  # For a list of sites, put `file: sites.csv` in place of the grid, or add `--sites sites.csv`.
  vs30: 760                      # m/s, for every site that gives none of its own

imts: [PGA, SA(0.2), SA(1.0)]    # peak acceleration, and 5%-damped spectral acceleration by period in s
maps: [2% in 50, 10% in 50]      # probabilities of exceedance in a span of years
truncation: 3                    # sigmas of ground-motion scatter, on the upper side; or `none`

figures:                         # optional
  towns: towns.csv               # name, lon, lat; where labels would collide, earlier rows win
  views:                         # each gets a figure of its own
    The thrust: {west: -150.9, east: -148.7, south: 61.3, north: 62.0}

model: model.yaml                # paths are relative to the file that holds them
