// A solution's orbit at any time. naffdrift's packing.py describes the rows that are read here.

// The Chebyshev series that starts at reals[first], by Clenshaw's recurrence.
function series(reals, first, length, x) {
  if (length < 2) return length ? reals[first] : 0;
  let next = 0,
    after = 0;
  for (let n = first + length - 1; n > first; n--) {
    const here = reals[n] + 2 * x * next - after;
    after = next;
    next = here;
  }
  return reals[first] + (x * next - after);
}

// The real and the imaginary part of a variable. A joint belongs to the later piece.
function sumOfTerms(pieces, t) {
  const piece = pieces.find((each) => t < each.end) ?? pieces[pieces.length - 1];
  const { start, end } = piece;
  const { integers, reals, phasors } = (piece.typed ??= {
    integers: Int32Array.from(piece.integers),
    reals: Float64Array.from(piece.reals),
    phasors: new Float64Array(2 * piece.phasors),
  });
  const x = (t - (start + end) / 2) / ((end - start) / 2);
  let i = 0,
    r = 0,
    filled = 0,
    totalRe = 0,
    totalIm = 0;

  // Each multiple of a phase gives a phasor and its conjugate.
  for (let phases = integers[i++]; phases > 0; phases--) {
    const phase = series(reals, r, integers[i], x);
    r += integers[i++];
    for (let multiples = integers[i++]; multiples > 0; multiples--, filled += 4) {
      const angle = integers[i++] * phase;
      phasors[filled] = phasors[filled + 2] = Math.cos(angle);
      phasors[filled + 1] = Math.sin(angle);
      phasors[filled + 3] = -phasors[filled + 1];
    }
  }
  // A wave is an amplitude times some of them. The waves of a group have one shape.
  for (let groups = integers[i++]; groups > 0; groups--) {
    const waves = integers[i++],
      factors = integers[i++];
    const reLength = integers[i++],
      imLength = integers[i++];
    for (let n = 0; n < waves; n++, r += reLength + imLength) {
      let re = series(reals, r, reLength, x),
        im = series(reals, r + reLength, imLength, x);
      for (let k = 0; k < factors; k++) {
        const place = integers[i++] << 1;
        const cos = phasors[place];
        const sin = phasors[place | 1];
        const turned = re * cos - im * sin;
        im = re * sin + im * cos;
        re = turned;
      }
      totalRe += re;
      totalIm += im;
    }
  }
  return [totalRe, totalIm];
}

// Angles are in radians. A solution without an obliquity gives only the eccentricity.
function orbitAt({ variables }, t) {
  const [k, h] = sumOfTerms(variables.z3_of_date ?? variables.z3 ?? variables.eccentricity, t);
  const e = Math.hypot(k, h);
  if (!variables.obliquity) return { e };
  const psi = variables.psi ? sumOfTerms(variables.psi, t)[0] : 0;
  const cos = Math.cos(psi),
    sin = Math.sin(psi);
  const perihelion = Math.atan2(k * sin + h * cos, k * cos - h * sin);
  return { e, perihelion, obliquity: sumOfTerms(variables.obliquity, t)[0] };
}
