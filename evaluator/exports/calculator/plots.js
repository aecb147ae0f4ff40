// One plot by uPlot for each column, above one another, with one cursor and one zoom.

const PLOT_HEIGHT = 125;
const AXIS_HEIGHT = 42;
// Up to this many, each age is marked: the line between a core's samples is only a guide.
const MOST_MARKED = 150;

let plots = [];
let plotsAreFor = "";

function showPlots({ unit, ages, columns }) {
  const plotted = columns.filter((column) => column.colour);
  // To make them anew takes longer than to draw them.
  if (plotsAreFor !== unit.label + plotted.length) {
    plotsAreFor = unit.label + plotted.length;
    for (const plot of plots) plot.destroy();
    element("plots").replaceChildren();
    plots = plotted.map((column, n) =>
      newPlot(column, n === plotted.length - 1 ? unit.label : null),
    );
  }
  const order = [...ages.keys()].filter((n) => ages[n] !== null).sort((a, b) => ages[a] - ages[b]);
  plotted.forEach(({ label, detail = "", values }, place) => {
    element("plots").children[place].querySelector("span").textContent = label + detail;
    plots[place].setData([order.map((n) => ages[n]), order.map((n) => values[n])]);
  });
}

// Only the lowest plot has an `axisLabel`, and numbers along its foot.
function newPlot({ label, colour, digits }, axisLabel) {
  const figure = element("plots").appendChild(document.createElement("figure"));
  const reading = withText("span", "");
  figure.appendChild(document.createElement("figcaption")).append(withText("span", ""), reading);
  // uPlot's own numbers keep three decimals at most, and follow the browser's language.
  const values = (plot, ticks) =>
    ticks.map((tick) => (tick === null ? "" : String(Number(tick.toPrecision(10)))));
  const options = {
    width: element("plots").clientWidth,
    height: PLOT_HEIGHT + (axisLabel ? AXIS_HEIGHT : 0),
    padding: [8, 20, axisLabel ? 0 : 8, 0],
    legend: { show: false },
    cursor: { y: false, sync: { key: "ages" } },
    scales: {
      x: {
        time: false,
        range: ({ data: [x] }, low, high) =>
          x[0] === x.at(-1) ? [x[0] - 1, x[0] + 1] : [low, high],
      },
    },
    axes: [
      axisLabel
        ? { label: axisLabel, values, size: 26, labelSize: 20, space: 70 }
        : { values: () => [], size: 0, ticks: { show: false }, space: 70 },
      { values, size: 60, space: 22 },
    ],
    series: [
      {},
      {
        stroke: colour,
        width: 1.5,
        pxAlign: 0,
        points: { show: ({ data: [x] }) => x.length <= MOST_MARKED, size: 5, fill: colour },
      },
    ],
    hooks: {
      setCursor: [
        ({ cursor: { idx }, data: [x, y] }) =>
          (reading.textContent =
            x[idx] === undefined ? "" : `${y[idx].toFixed(digits)} at ${x[idx]}`),
      ],
    },
  };
  const plot = new uPlot(
    options,
    [
      [0, 1],
      [0, 0],
    ],
    figure,
  );
  plot.root.setAttribute("role", "img");
  plot.root.setAttribute("aria-label", `A plot of: ${label}. The table below has its values.`);
  return plot;
}

function resizePlots() {
  const width = element("plots").clientWidth;
  for (const plot of plots) if (plot.width !== width) plot.setSize({ width, height: plot.height });
}
