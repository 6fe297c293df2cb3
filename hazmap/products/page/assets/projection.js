// The same formulas as EqualArea in projection.py.

const RADIANS = Math.PI / 180;

const wrapDegrees = (lon) => lon - 360 * Math.floor((lon + 180) / 360);

function equalArea({ lon: middleLon, lat: middleLat, stretch, radiusKm }) {
  const [sine, cosine] = [Math.sin(middleLat * RADIANS), Math.cos(middleLat * RADIANS)];
  return {
    toPlane(lon, lat) {
      const [lambda, phi] = [(wrapDegrees(lon - middleLon) * RADIANS) / stretch, lat * RADIANS];
      const outward = Math.cos(phi) * Math.cos(lambda);
      const scale = radiusKm * Math.sqrt(2 / (1 + sine * Math.sin(phi) + cosine * outward));
      return [stretch * scale * Math.cos(phi) * Math.sin(lambda), scale * (cosine * Math.sin(phi) - sine * outward)];
    },
    fromPlane(x, y) {
      const u = x / radiusKm / stretch;
      const v = y / radiusKm;
      const squared = u * u + v * v;
      if (squared > 4 / stretch) return [NaN, NaN];
      const height = 1 - squared / 2;
      const shrink = Math.sqrt(1 - squared / 4);
      const lambda = Math.atan2(u * shrink, cosine * height - sine * v * shrink);
      return [middleLon + (stretch * lambda) / RADIANS, Math.asin(sine * height + cosine * v * shrink) / RADIANS];
    },
  };
}

// A projected grid is shown in its own plane.
const OWN_PLANE = { toPlane: (x, y) => [x, y], fromPlane: (x, y) => [x, y] };
