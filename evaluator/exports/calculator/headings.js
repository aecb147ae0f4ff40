// What a heading says, and which column holds the ages. The words are those of --epochs, from
// data.vocabulary, and each function follows its namesake in core/model/time/headings.py.

const whole = (pattern, text) => new RegExp(`^(?:${pattern})$`, "iu").exec(text);
const is = (kind, word) => whole(data.vocabulary.words[kind], word) !== null;
const squeezed = (name) => name.replace(/[\s._/]/g, "");

// A unit of years: its length, which is negative for ages, and its zero in years from J2000.
function yearsUnit(name) {
  const { era, years, prefixes } = data.vocabulary,
    word = squeezed(name).toLowerCase(),
    eraParts = whole(era, word)?.groups,
    { prefix = "", stem, origin } = whole(years, word)?.groups ?? {};
  if (eraParts) return eraParts.before ? { years: -1, zero: -1999 } : { years: 1, zero: -2000 };
  if (!stem && !origin) return null;
  const length = prefixes[prefix.slice(0, 1)];
  if (!origin && stem !== "a" && stem !== "ya") return { years: length, zero: 0 };
  return { years: -length, zero: origin === "b2k" || origin === "before2000" ? 0 : -50 };
}

function isTimeUnit(name) {
  const word = squeezed(name);
  return (
    Object.hasOwn(data.vocabulary.seconds, word.length > 2 ? word.toLowerCase() : word) ||
    yearsUnit(name) !== null
  );
}

function unjoined(word) {
  const parts = whole(data.vocabulary.words.joined, word);
  return parts && yearsUnit(parts[2]) ? parts.slice(1) : [word];
}

function readHeading(text) {
  if (text.length > data.vocabulary.longest) return { label: "", unit: null };
  if (is("counted", text))
    return { isTime: true, isAge: false, isAuxiliary: false, label: text, unit: null };
  const bracketed = new RegExp(data.vocabulary.bracketed, "gu"),
    inside = Array.from(text.matchAll(bracketed), ([, group]) => group),
    groups = inside.filter((group) => !/^\d+$/.test(group)).map((group) => group.trim()),
    bare = text.replace(bracketed, " ").replace(/b\.p\.?/gi, "BP"),
    words = (bare.match(/[\p{L}\p{N}]+/gu) ?? []).flatMap(unjoined),
    isAge = words.some((word) => is("age", word));
  while (words.length > 1 && is("qualifier", words[0])) words.shift();
  const all = words.join(" "),
    rest = words.slice(1).join(" "),
    isUnit = yearsUnit(all) && (all.length > 2 || is("shortUnit", all)),
    startsWithName = words.length > 0 && (is("time", words[0]) || is("age", words[0])),
    isNamed = startsWithName && (!rest || (isAge ? yearsUnit(rest) : isTimeUnit(rest))),
    isTime = Boolean(isUnit || isNamed);
  const endings = isTime || isAge ? words.map((_, start) => words.slice(start).join(" ")) : [],
    clauses = groups.flatMap((group) => group.split(/[,;]/).map((clause) => clause.trim())),
    joined = clauses.length ? endings.map((ending) => `${ending} ${clauses[0]}`) : [];
  let label = groups[0] ?? (isNamed ? rest : "");
  if (!groups.length || rest || clauses.some(yearsUnit))
    label = [...joined, ...clauses, ...endings].find(yearsUnit) ?? label;
  const unit = label === "a" && !isAge ? { years: 1, zero: 0 } : yearsUnit(label);
  return { isTime, isAge, isAuxiliary: is("auxiliary", text), label, unit };
}

// The column of an age model's best age, or -1 if the headings are not those of such a model.
function bestAge(headings) {
  const bounds = headings.filter((name) => is("bound", name));
  if (bounds.length < 2 || !headings.some((name) => /^depth/i.test(name))) return -1;
  const columns = data.vocabulary.bestAges.map((pattern) =>
    headings.findIndex((name) => whole(pattern, name)),
  );
  return columns.find((column) => column >= 0) ?? -1;
}

// The only column named like a time, or else -1: a depth must never be taken for an age.
function ageColumn(headings) {
  const best = bestAge(headings),
    read = headings.map(readHeading);
  if (best >= 0) return best;
  for (const kind of ["isTime", "isAge"]) {
    const found = read.filter((heading) => heading[kind] && !heading.isAuxiliary);
    if (found.length) return found.length === 1 ? read.indexOf(found[0]) : -1;
  }
  return -1;
}
