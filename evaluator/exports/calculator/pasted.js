// The cells of a pasted table.

// Enough rows to tell how the cells are separated.
const PROBE_ROWS = 60;

const isEmpty = (cell) => /^(|-|na|n\/a|#n\/a|nan)$/i.test(cell);
const isHeading = (cell) => /^\P{N}*\p{L}/u.test(cell) && !isEmpty(cell);

// Between spaces, a unit in brackets belongs to the name before it.
function splitLine(line, delimiter) {
  const cell =
    delimiter === " "
      ? /("[^"]*"|\S+(?:\s+[([][^()[\]]*[)\]])?)/g
      : new RegExp(`(?:^|${delimiter}) *("(?:[^"]|"")*"|[^${delimiter}]*)`, "g");
  // The space keeps an empty first cell from swallowing the delimiter after it.
  const cells = Array.from(` ${line}`.matchAll(cell), ([, text]) =>
    text.trim().replace(/^"(.*)"$/, (_, inner) => inner.replaceAll('""', '"')),
  );
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

// A comma or a space separates cells only where it cannot be part of a number, as in 21,3 or 1 500.
function findDelimiter(lines) {
  const probe = lines.filter((line) => line.trim()).slice(0, PROBE_ROWS),
    rows = probe.slice(probe.length > 1 && isHeading(probe[0]) ? 1 : 0);
  const mark = ["\t", ";"].find((each) => probe.some((line) => line.includes(each)));
  if (mark) return mark;
  const isSplitBy = (delimiter) => (line) => splitLine(line, delimiter).length > 1;
  const hasCommaHeading = probe.length > rows.length && splitLine(probe[0], ",").length > 1;
  const areNumbers = (line) => splitLine(line, " ").every((cell) => !isNaN(parsed(cell)));
  if (rows.some(isSplitBy(",")) && (hasCommaHeading || !rows.every(areNumbers))) {
    if (hasCommaHeading || rows.every(isSplitBy(","))) return ",";
  }
  const isGrouped = (line) => /^\s*[−-]?\d{1,3}(\s\d{3})*([.,]\d+)?\s*$/.test(line);
  const isOneColumn = probe.length === rows.length && rows.every(isGrouped);
  return rows.length && rows.every(isSplitBy(" ")) && !isOneColumn ? " " : "\t";
}

// The headings are empty if the first line is a row like the others.
function pastedTable(text) {
  const lines = text.trimEnd().split("\n"),
    delimiter = findDelimiter(lines),
    rows = lines.map((line) => splitLine(line, delimiter));
  const hasHeadings = rows[0].some(isHeading) && rows[0].every((cell) => isNaN(parsed(cell)));
  const headings = hasHeadings ? rows.shift() : [];
  const widths = rows.slice(0, PROBE_ROWS).map((row) => row.length);
  return { delimiter, headings, rows, width: headings.length || Math.max(1, ...widths) };
}

const columnNames = ({ headings, width }) =>
  Array.from({ length: width }, (_, column) => headings[column] || `column_${column + 1}`);
