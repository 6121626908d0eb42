// The band between the bounds against the budget, along one size.
import { compact, interval, quantity, unitFor } from "#src/format";
import { caption, decades, extent, labelEdges, labelUnresolved, mount, ruler, sizeRuler, sizeScale } from "#src/frame";
import { SIGNS, colour, texture } from "#src/marks";

/** @typedef {import("uplot")} Plot */

/** @param {Amount[]} amounts */
const positive = (amounts) => amounts.flatMap((amount) => (amount !== null && amount > 0 ? [amount] : []));

/**
 * Whether an even scale would press the budget or most of the cost against the axis.
 * @param {Axis} axis
 * @param {Curve} curve
 */
export function wantsLogarithm(axis, { lower, upper, budgets }) {
  const costs = positive(upper.map((own, at) => own ?? lower[at])).sort((a, b) => a - b);
  const [limits, most] = [positive(budgets.flat()), costs[costs.length - 1]];
  if (axis.isLogarithmic && most > 30 * costs[0]) return true;
  const typical = Math.min(costs[costs.length >> 1], limits.length ? Math.max(...limits) : Infinity);
  return Math.max(most, ...limits) > 40 * typical;
}

/**
 * @param {View} view
 * @param {Curve} curve
 * @param {boolean} isLogarithmic
 * @returns {{scale: import("uplot").Scale, axis: import("uplot").Axis}}
 */
function costAxis({ resource, units }, curve, isLogarithmic) {
  const amounts = positive([curve.lower, curve.upper, ...curve.budgets].flat());
  const [least, most] = amounts.length ? [Math.min(...amounts), Math.max(...amounts)] : [1, 1];
  const headroom = curve.unbounded.length ? 0.6 : 0.1;
  const unit = unitFor(most / 2, units);
  const label = unit.name === resource ? resource : `${resource} (${unit.name})`;
  if (!isLogarithmic) {
    const axis = ruler(label, { values: (_, ticks) => ticks.map((tick) => compact(tick / unit.scale)) });
    return { scale: { range: () => [0, most * (1 + headroom)] }, axis };
  }
  const spread = Math.max(most / least, 10);
  /** @param {number} tick */
  const name = (tick) => (units.length > 1 ? quantity(tick, units) : compact(tick));
  return {
    scale: { distr: 3, range: () => [least / spread ** 0.15, most * spread ** headroom] },
    axis: ruler(`${units.length > 1 ? resource : label} (log scale)`, {
      splits: decades,
      values: (_, ticks) => ticks.map(name),
    }),
  };
}

/**
 * @param {Plot} plot
 * @param {Curve} curve
 */
function paintRegions(plot, { runs, unbounded, x, lower }) {
  const { ctx: pen, bbox } = plot;
  for (const { from, to, status } of runs) {
    const { left, right } = extent(plot, from, to);
    pen.fillStyle = texture(pen, status, 0.09);
    pen.fillRect(left, bbox.top, right - left, bbox.height);
    pen.fillStyle = colour(status);
    pen.fillRect(left, bbox.top - 3 * devicePixelRatio, right - left, 3 * devicePixelRatio);
    if (from > x[0]) pen.fillRect(left, bbox.top, devicePixelRatio, bbox.height);
  }
  // Without an upper bound, the band goes from the lower one off the top.
  for (const [from, to] of unbounded) {
    const { left, right } = extent(plot, from, to);
    const floor = bbox.top + bbox.height;
    const points = x.flatMap((value, at) => {
      const y = lower[at] ? Math.min(floor, plot.valToPos(lower[at], "y", true)) : floor;
      return from <= value && value <= to ? [[plot.valToPos(value, "x", true), y]] : [];
    });
    const outline = [[left, points[0][1]], ...points, [right, points[points.length - 1][1]]];
    const fading = pen.createLinearGradient(0, floor, 0, bbox.top);
    fading.addColorStop(0, colour("band"));
    fading.addColorStop(1, `${colour("cost")}08`);
    pen.fillStyle = fading;
    pen.fill(new Path2D(`M${left} ${bbox.top}L${outline.flat().join(" ")}V${bbox.top}z`));
  }
}

/**
 * @param {Plot} plot
 * @param {Curve} curve
 */
function labelRegions(plot, { runs, unresolved, unbounded }) {
  const { top, height } = plot.bbox;
  for (const run of runs) {
    const place = { ...extent(plot, run.from, run.to), y: top - 13 * devicePixelRatio, ink: run.status };
    const word = `${SIGNS[run.status]} ${run.status}`;
    [`${word} ${interval(run)}`, word, SIGNS[run.status]].some((text) =>
      caption(plot, text, { ...place, align: "center" }),
    );
  }
  labelUnresolved(plot, unresolved, top - 13 * devicePixelRatio);
  labelEdges(plot, runs, top + height - 11 * devicePixelRatio);
  for (const [from, to] of unbounded) {
    const y = top + 16 * devicePixelRatio;
    caption(plot, "↑ no upper bound", { ...extent(plot, from, to), y, align: "center", ink: "cost" });
  }
}

/**
 * @param {HTMLElement} host
 * @param {{view: View, axis: Axis, curve: Curve, isLogarithmic: boolean}} shown
 * @param {(index: number) => void} onPoint Told which point of the curve the cursor is at.
 */
export function drawPlot(host, { view, axis, curve, isLogarithmic }, onPoint) {
  const cost = costAxis(view, curve, isLogarithmic);
  const hasDots = curve.x.length <= 24 && !axis.isLogarithmic && curve.x.length === axis.stops.length;
  const stroke = () => colour("cost");
  const points = { show: hasDots, size: 5, fill: stroke };
  /** @type {Omit<import("uplot").Options, "width" | "height">} */
  const options = {
    padding: [curve.runs.length ? 24 : 10, 14, 0, 0],
    scales: { x: sizeScale(axis), y: cost.scale },
    axes: [sizeRuler(axis), cost.axis],
    series: [
      {},
      { stroke, width: 1.25, points: { show: false } },
      { stroke, width: 2.25, points },
      ...curve.budgets.map(() => ({
        stroke: () => colour("ink"),
        width: 1.5,
        dash: [7, 4].map((own) => own * devicePixelRatio),
        points: { show: false },
      })),
    ],
    bands: [{ series: [2, 1], fill: () => colour("band") }],
    cursor: { y: false, drag: { x: false, y: false }, points: { size: 8 } },
    hooks: {
      drawClear: [
        (plot) => {
          plot.ctx.save();
          paintRegions(plot, curve);
          plot.ctx.restore();
        },
      ],
      draw: [(plot) => labelRegions(plot, curve)],
      setCursor: [({ cursor }) => cursor.idx != null && onPoint(cursor.idx)],
    },
  };
  const amounts = [curve.lower, curve.upper, ...curve.budgets];
  const drawn = amounts.map((own) =>
    own.map((amount) => (isLogarithmic && amount !== null && amount <= 0 ? null : amount)),
  );
  return mount(host, options, [curve.x, ...drawn]);
}
