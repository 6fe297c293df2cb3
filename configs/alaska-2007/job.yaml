# The statewide maps of Wesson and others (2007), USGS Open-File Report 2007-1043.
title: Alaska, after the USGS model of 2007
sites:
  grid: {west: 170, east: -129, south: 50, north: 72, spacing: 0.1}   # 611 x 221 cells, across 180
  vs30: 760                # m/s: firm rock, the NEHRP B/C boundary
imts: [PGA, SA(0.1), SA(0.2), SA(0.3), SA(0.5), SA(1.0), SA(2.0)]
maps: [2% in 50, 5% in 50, 10% in 50]
truncation: 3              # sigmas, upper side [fit]: the report does not say
figures:
  towns: labels.csv
  views:
    Southcentral: {west: -155, east: -143, south: 58.8, north: 63.8}
    Southeast: {west: -142, east: -130, south: 54.4, north: 60.6}
    Aleutians: {west: 171, east: -159, south: 50.2, north: 56.5}
model: model.yaml
