// The verdicts over two sizes. Each row is exact along the first, at one stop of the second.
import { caption, extent, labelEdges, labelUnresolved, mount, sizeRuler, sizeScale } from "#src/frame";
import { SIGNS, STATUSES, colour, texture } from "#src/marks";

/** @typedef {import("uplot")} Plot */
/** @typedef {{across: Axis, up: Axis, rows: Curve[], chosen: number}} Shown */

/**
 * A row reaches halfway to its neighbours.
 * @param {Plot} plot
 * @param {number[]} stops
 * @param {number} row
 */
function strip(plot, stops, row) {
  /** @param {number} stop */
  const y = (stop) => plot.valToPos(stops[stop], "y", true);
  const { top, height } = plot.bbox;
  const upper = Math.round(row === stops.length - 1 ? top : (y(row) + y(row + 1)) / 2);
  return { upper, lower: Math.round(row === 0 ? top + height : (y(row) + y(row - 1)) / 2), y: y(row) };
}

/**
 * @param {Plot} plot
 * @param {Shown} shown
 */
function paint(plot, { up, rows, chosen }) {
  const { ctx: pen, bbox } = plot;
  pen.save();
  for (const status of STATUSES) {
    const cells = rows.flatMap(({ runs }, row) =>
      runs
        .filter((run) => run.status === status)
        .map((run) => ({ row, ...extent(plot, run.from, run.to), ...strip(plot, up.stops, row) })),
    );
    pen.fillStyle = texture(pen, status, 0.3);
    cells.forEach(({ left, right, upper, lower }) => pen.fillRect(left, upper, right - left, lower - upper));

    // The name goes well inside the region, and clear of the chosen row's labels.
    const { y: taken } = strip(plot, up.stops, chosen);
    const margin = 18 * devicePixelRatio;
    const free = cells.filter(
      ({ y }) => Math.abs(y - taken) > margin && Math.min(y - bbox.top, bbox.top + bbox.height - y) > margin,
    );
    const most = Math.max(...free.map(({ left, right }) => right - left));
    const widest = free.filter(({ left, right }) => right - left >= 0.9 * most);
    const spot = widest[widest.length >> 1];
    if (spot) caption(plot, `${SIGNS[status]} ${status}`, { ...spot, align: "center", ink: status });
  }
  const { y } = strip(plot, up.stops, chosen);
  pen.fillStyle = colour("ink");
  pen.fillRect(bbox.left, Math.round(y), bbox.width, devicePixelRatio);
  for (const run of rows[chosen].runs.slice(1)) {
    pen.fillRect(extent(plot, run.from, run.to).left, y - 4 * devicePixelRatio, devicePixelRatio, 9 * devicePixelRatio);
  }
  pen.restore();
  labelEdges(plot, rows[chosen].runs, y - 9 * devicePixelRatio);
  labelUnresolved(plot, rows[chosen].unresolved, y - 9 * devicePixelRatio);
}

/**
 * @param {HTMLElement} host
 * @param {Shown} shown
 * @param {(row: number) => void} onRow Told which row is clicked.
 */
export function drawMap(host, shown, onRow) {
  const { across, rows } = shown;
  // Rows in which the verdict changes should not be pressed against the axis.
  const lastProved = rows.findLastIndex(({ runs }) => runs.some((run) => run.status === "checked"));
  const isCramped = rows.length > 16 && lastProved >= 0 && lastProved < rows.length / 5 && shown.up.stops[0] >= 0;
  const up = { ...shown.up, isLogarithmic: shown.up.isLogarithmic || isCramped };
  /** @type {Omit<import("uplot").Options, "width" | "height">} */
  const options = {
    padding: [24, 14, 0, 0],
    scales: { x: sizeScale(across), y: sizeScale(up) },
    axes: [sizeRuler(across), sizeRuler(up)],
    series: [{}, { paths: () => null, points: { show: false } }],
    cursor: { x: false, drag: { x: false, y: false }, points: { show: false } },
    hooks: { draw: [(plot) => paint(plot, shown)] },
  };
  const plot = mount(host, options, [across.stops, across.stops.map(() => up.stops[0])]);
  plot.over.addEventListener("click", ({ offsetY }) => {
    const distances = up.stops.map((stop) => Math.abs(plot.valToPos(stop, "y") - offsetY));
    onRow(distances.indexOf(Math.min(...distances)));
  });
}
