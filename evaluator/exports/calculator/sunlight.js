// Insolation, as a share of the flux at the planet's mean distance. Angles are in radians.

const TURN = 2 * Math.PI;
const DEGREE = Math.PI / 180;

// From the eccentric anomaly to the true one, or back with -e.
function otherAnomaly(anomaly, e) {
  const beta = e / (1 + Math.sqrt(1 - e * e));
  return anomaly + 2 * Math.atan2(beta * Math.sin(anomaly), 1 - beta * Math.cos(anomaly));
}

// When the Sun has that true longitude.
function meanAnomaly({ e, perihelion }, longitude) {
  const eccentric = otherAnomaly(Math.PI - perihelion + longitude, -e);
  return eccentric - e * Math.sin(eccentric);
}

// The Sun's true longitude, a time after it had `longitude`. A year is one turn of time.
function longitudeAfter(orbit, longitude, time) {
  const { e, perihelion } = orbit,
    mean = meanAnomaly(orbit, longitude) + time;
  // Kepler's equation. From Danby's first guess Newton's method converges for every ellipse.
  let eccentric = mean + 0.85 * e * Math.sign(Math.sin(mean));
  for (let n = 0, step = 1; n < 50 && Math.abs(step) > 1e-9; n++) {
    step = (eccentric - e * Math.sin(eccentric) - mean) / (1 - e * Math.cos(eccentric));
    eccentric -= step;
  }
  return otherAnomaly(eccentric, e) - (Math.PI - perihelion);
}

// The Sun sets at the hour angle atan2(q, -p), which also serves in polar day and night.
function daylight(sinDeclination, sinLat) {
  const p = sinLat * sinDeclination;
  const q = Math.sqrt(Math.max(1 - sinLat ** 2 - sinDeclination ** 2, 0));
  return (q + p * Math.atan2(q, -p)) / Math.PI;
}

function dailyMean({ e, obliquity, perihelion }, sinLat, longitude) {
  const nearness = ((1 - e * Math.cos(longitude - perihelion)) / (1 - e * e)) ** 2;
  // Rounded so that sin(π) is 0, and a pole gets nothing at either equinox.
  const sinLongitude = Math.round(Math.sin(longitude) * 1e15) / 1e15;
  return nearness * daylight(Math.sin(obliquity) * sinLongitude, sinLat);
}

// The mean over the time between two true longitudes. By Kepler's second law the Sun's distance
// drops out. `rules` are quadratures for the days with a sunset, and for those without.
function meanBetween(orbit, sinLat, start, end, rules) {
  const tilt = Math.sin(orbit.obliquity),
    cosLat = Math.sqrt(1 - sinLat ** 2);
  const lastSunset = Math.atan2(cosLat, Math.sqrt(Math.max(tilt ** 2 - cosLat ** 2, 0)));
  // Less its odd part, daylight is the same in each quarter of the year, or mirrored.
  const evenPart = (low, high, [fractions, weights]) =>
    fractions.reduce((sum, fraction, n) => {
      const sine = tilt * Math.sin(high - (high - low) * fraction);
      return sum + (high - low) * weights[n] * (daylight(sine, sinLat) - (sinLat / 2) * sine);
    }, 0);
  const fromEquinox = (longitude) => {
    const kink = Math.min(longitude, lastSunset);
    return evenPart(0, kink, rules[0]) + evenPart(kink, longitude, rules[1]);
  };
  const halfYear = 2 * fromEquinox(Math.PI / 2);
  const primitive = (longitude) => {
    const halves = Math.round(longitude / Math.PI),
      rest = longitude - halves * Math.PI;
    const oddPart = -(sinLat / 2) * tilt * Math.cos(longitude);
    return halves * halfYear + oddPart + Math.sign(rest) * fromEquinox(Math.abs(rest));
  };
  const total = (primitive(end) - primitive(start)) / Math.sqrt(1 - orbit.e ** 2);
  // A polar night sums to rounding error, of either sign.
  return total < 1e-14 ? 0 : total / (meanAnomaly(orbit, end) - meanAnomaly(orbit, start));
}
