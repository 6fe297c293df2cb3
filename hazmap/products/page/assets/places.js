// The cells or sites that the page holds. An index counts them row by row; -1 is none.

const SITE_REACH_PIXELS = 16;

async function openPlaces(data) {
  const [lon, lat] = await Promise.all([unpack(data.lon), unpack(data.lat)]);
  const [rows, columns] = data.lon.shape;
  const { stride, grid, sites } = data;
  const projection = data.projection ? equalArea(data.projection) : OWN_PLANE;
  const lonLat = (index) => [lon[index] / data.stepsPerDegree, lat[index] / data.stepsPerDegree];
  const node = (index) => [Math.floor(index / columns) * stride, (index % columns) * stride];
  const coordinates = (index) => {
    const [x, y] = lonLat(index);
    return `${Math.abs(y)}\u00b0${y < 0 ? "S" : "N"} ${Math.abs(x)}\u00b0${x < 0 ? "W" : "E"}`;
  };
  const common = {
    count: lon.length,
    lonLat,
    node,
    wholeColumns: grid ? grid.shape[1] : (columns - 1) * stride + 1,
    // The nearest place whose row and column are multiples of `step`.
    nearestOnLattice(index, step) {
      const ratio = step / stride;
      const snap = (at, size) => Math.min(Math.round(at / ratio), Math.floor((size - 1) / ratio)) * ratio;
      return snap(Math.floor(index / columns), rows) * columns + snap(index % columns, columns);
    },
  };

  if (sites) {
    const points = sites.names.map((_, index) => projection.toPlane(...lonLat(index)));
    return {
      ...common,
      point: (index) => points[index],
      title: (index) => `${sites.names[index]}, ${coordinates(index)}`,
      vs30: (index) => sites.vs30[index],
      sharing: (index) => [...points.keys()].filter((i) => i !== index && lon[i] === lon[index] && lat[i] === lat[index]),
      at(x, y, unitsPerPixel) {
        let [nearest, least] = [-1, SITE_REACH_PIXELS * unitsPerPixel];
        points.forEach((point, index) => {
          const distance = Math.hypot(point[0] - x, point[1] - y);
          if (distance < least) [nearest, least] = [index, distance];
        });
        return nearest;
      },
    };
  }

  const { west, south, spacing, shape } = grid;
  const middle = west + ((shape[1] - 1) * spacing) / 2;
  const offset = (index, east, north) => {
    const [row, column] = node(index);
    const y = south + (row + north) * spacing;
    return projection.toPlane(west + (column + east) * spacing, data.projection ? Math.max(-90, Math.min(y, 90)) : y);
  };
  return {
    ...common,
    point: (index) => offset(index, 0, 0),
    corners: (index) => [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map((corner) => offset(index, ...corner)),
    title: (index) => `${stride > 1 ? "Nearest kept cell," : "Cell at"} ${coordinates(index)}`,
    vs30: () => grid.vs30,
    sharing: () => [],
    at(x, y) {
      const place = projection.fromPlane(x, y);
      const east = data.projection ? middle + wrapDegrees(place[0] - middle) : place[0];
      const row = (place[1] - south) / spacing;
      const column = (east - west) / spacing;
      if (!(row >= -0.5 && row < shape[0] - 0.5 && column >= -0.5 && column < shape[1] - 0.5)) return -1;
      return Math.min(Math.round(row / stride), rows - 1) * columns + Math.min(Math.round(column / stride), columns - 1);
    },
  };
}
