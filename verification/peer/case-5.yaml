# Inputs: PEER Report 2018/03, Set 1, as set up in the USGS's nshmp-haz.
title: "PEER Set 1, case 5: truncated exponential magnitudes"
sites: {file: fault-sites.csv, vs30: 760}
imts: [PGA]
levels: [0.001, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8, 0.9, 1.0]
truncation: 0
model:
  ground_motion:
    rock: {max_distance_km: 500, models: Sadigh1997}
  sources:
    - name: Fault 1
      type: fault
      ground_motion: rock
      trace: [[-122, 38], [-122, 38.2248]]
      dip: 90
      rake: 0
      top_km: 0
      bottom_km: 12
      slip_rate_mm_yr: 2
      rupture: {scaling: peer, floating: strike-and-dip, spacing_km: 0.1}
      recurrence:
        type: gutenberg-richter
        b: 0.9
        min_magnitude: 5.0
        max_magnitude: 6.5
        bin_width: 0.01
        balance_from_magnitude: 0
