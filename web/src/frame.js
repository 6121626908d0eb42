// What the plot and the map share: axes, a size that follows the page, and labels on the canvas.
import { compact } from "#src/format";
import { colour } from "#src/marks";
import { uPlot } from "#vendor/uplot";

const FONT = getComputedStyle(document.documentElement).getPropertyValue("--sans");
const WHOLE_STEPS = Array.from({ length: 17 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat();

/** @type {(plot: uPlot, axis: number, least: number, most: number, ...more: number[]) => number[]} */
export function decades(plot, axis, least, most) {
  const room = (axis === 0 ? plot.width / 80 : plot.height / 44) / (least < -1 ? 2 : 1);
  const [low, high] = [least > 0 ? least : 1, Math.max(most, -least)].map(Math.log10);
  const stride = Math.ceil((high - low) / Math.max(room, 1));
  const ticks = [0];
  for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
    if (power === 0 && least <= 0 && high > 3) continue;
    for (const digit of 3 * (high - low) < room + 2 ? [1, 2, 5] : [1])
      ticks.push(digit * 10 ** power, -digit * 10 ** power);
  }
  return ticks.filter((tick) => least <= tick && tick <= most).sort((a, b) => a - b);
}

/**
 * @param {string} label
 * @param {uPlot.Axis} more
 * @returns {uPlot.Axis}
 */
export const ruler = (label, more) => ({
  label,
  labelSize: 18,
  labelFont: `600 12px ${FONT}`,
  font: `12px ${FONT}`,
  gap: 3,
  stroke: () => colour("muted"),
  grid: { stroke: () => colour("grid"), width: 1, filter: (_, ticks) => ticks },
  ticks: { stroke: () => colour("line"), width: 1, size: 4 },
  filter: (_, ticks) => ticks,
  size: (_, labels, axis) => (axis === 0 ? 24 : 14 + 7 * Math.max(2, ...(labels ?? []).map((own) => own.length))),
  ...more,
});

/** @param {Axis} axis */
export const sizeRuler = ({ name, isLogarithmic }) =>
  ruler(isLogarithmic ? `${name} (log scale)` : name, {
    values: (_, ticks) => ticks.map(compact),
    ...(isLogarithmic ? { splits: (...range) => decades(...range).filter(Number.isInteger) } : { incrs: WHOLE_STEPS }),
  });

/**
 * Each whole number has a cell around it. The inverse sinh is a logarithm that also takes 0 and less.
 * @param {Axis} axis
 * @returns {uPlot.Scale}
 */
export const sizeScale = ({ stops, isLogarithmic }) => ({
  time: false,
  distr: isLogarithmic ? 4 : 1,
  range: () => [stops[0] - 0.5, stops[stops.length - 1] + 0.5],
});

/**
 * In the canvas's pixels, and never less than can be seen.
 * @param {uPlot} plot
 * @param {number} from
 * @param {number} to
 */
export function extent(plot, from, to) {
  const [left, right] = [from - 0.5, to + 0.5].map((x) => Math.round(plot.valToPos(x, "x", true)));
  return { left, right: Math.max(right, left + 1) };
}

/**
 * Writes a label between `left` and `right`, if it fits there.
 * @param {uPlot} plot
 * @param {string} text
 * @param {{left: number, right: number, y: number, align: "left" | "center" | "right", ink: string}} place
 */
export function caption({ ctx: pen }, text, { left, right, y, align, ink }) {
  const margin = 5 * devicePixelRatio;
  pen.save();
  pen.font = `600 ${12 * devicePixelRatio}px ${FONT}`;
  const fits = pen.measureText(text).width + 2 * margin <= right - left;
  if (fits) {
    const x = { left: left + margin, center: (left + right) / 2, right: right - margin }[align];
    Object.assign(pen, { textAlign: align, textBaseline: "middle", lineJoin: "round", lineWidth: margin * 0.8 });
    Object.assign(pen, { fillStyle: colour(ink), strokeStyle: colour("surface") });
    pen.setLineDash([]);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
  pen.restore();
  return fits;
}

/**
 * Writes the last value before each edge and the first after it, on their sides of it.
 * @param {uPlot} plot
 * @param {Run[]} runs
 * @param {number} y
 */
export function labelEdges(plot, runs, y) {
  runs.forEach(({ from, to, status: ink }, at) => {
    const { left, right } = extent(plot, from, to);
    const [hasBefore, hasAfter] = [at > 0, at < runs.length - 1];
    const middle = hasBefore && hasAfter ? (left + right) / 2 : null;
    if (hasBefore) caption(plot, `${from}`, { left, right: middle ?? right, y, align: "left", ink });
    if (hasAfter) caption(plot, `${to}`, { left: middle ?? left, right, y, align: "right", ink });
  });
}

/**
 * Says why a stretch is left blank, so that its start is not taken for an edge.
 * @param {uPlot} plot
 * @param {[number, number][]} unresolved
 * @param {number} y
 */
export function labelUnresolved(plot, unresolved, y) {
  for (const [from, to] of unresolved) {
    const place = { ...extent(plot, from, to), y, ink: "muted" };
    ["changes too often to draw", "not drawn"].some((text) => caption(plot, text, { ...place, align: "center" }));
  }
}

/** @type {Map<Element, uPlot>} */
const plots = new Map();

const observer = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    if (contentRect.width > 0) plots.get(target)?.setSize({ width: contentRect.width, height: contentRect.height });
  }
});

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () =>
  plots.forEach((plot) => plot.redraw(true, true)),
);

/**
 * Draws in `host`, in the place of what was there.
 * @param {HTMLElement} host
 * @param {Omit<uPlot.Options, "width" | "height">} options
 * @param {uPlot.AlignedData} data
 */
export function mount(host, options, data) {
  for (const [other, plot] of plots) {
    if (other !== host && other.isConnected) continue;
    plot.destroy();
    plots.delete(other);
    observer.unobserve(other);
  }
  const size = { width: host.clientWidth || 400, height: host.clientHeight || 300 };
  const plot = new uPlot({ ...size, pxAlign: false, legend: { show: false }, ...options }, data, host);
  plots.set(host, plot);
  observer.observe(host);
  return plot;
}
