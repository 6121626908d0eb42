// A view's plot and map, with their sliders. Every curve was worked out beforehand; this only picks one.
import { element, fill, setOptions } from "#src/dom";
import { interval, quantity } from "#src/format";
import { gauge } from "#src/gauge";
import { drawMap } from "#src/map";
import { chip } from "#src/marks";
import { drawPlot, wantsLogarithm } from "#src/plot";

/** The most runs of a curve that are also listed in words. */
const CHIP_LIMIT = 12;

/**
 * What the user has set, by names, so that it outlasts the results.
 * @typedef {{values: Map<string, number>, along?: string, up?: string, isWide?: boolean, isLogarithmic?: boolean}} Dials
 */

/**
 * @param {Sheet} sheet
 * @param {number} along
 * @param {number[]} setting
 */
function curveAt({ axes }, along, setting) {
  const index = axes.reduce((sum, axis, at) => (at === along ? sum : sum * axis.stops.length + setting[at]), 0);
  return axes[along].curves[index];
}

/**
 * @param {View} view
 * @param {Amounts} amounts
 * @param {number} at
 */
function amountsText({ units, limits }, { lower, upper, budgets }, at) {
  const [least, most] = [lower[at], upper[at]].map((own) => own !== null && quantity(own, units));
  const from = least && most && least.split(" ")[1] === most.split(" ")[1] ? least.split(" ")[0] : least;
  const cost = most ? (least && least !== most ? `${from} to ${most}` : most) : least && `at least ${least}`;
  const allowed = budgets.map(({ [at]: own }, limit) =>
    own === null ? "" : `${limits[limit].isUpper ? "budget" : "lower limit"} ${quantity(own, units)}`,
  );
  return [cost || "nothing to plot", ...allowed].filter(Boolean).join(", ");
}

/**
 * @param {string} label
 * @param {boolean} isOn
 * @param {(isOn: boolean) => void} action
 */
function toggle(label, isOn, action) {
  const box = element("input", { type: "checkbox", checked: isOn, "data-key": label });
  box.addEventListener("change", () => action(box.checked));
  return element("label", {}, box, label);
}

/**
 * @param {string} label
 * @param {Axis[]} axes
 * @param {Axis} chosen
 * @param {(name: string) => void} action
 */
function axisChoice(label, axes, chosen, action) {
  const select = element("select", { "aria-label": label, "data-key": label });
  setOptions(
    select,
    axes.map((axis) => axis.name),
    chosen.name,
  );
  select.addEventListener("change", () => action(select.value));
  return axes.length > 1 && element("label", {}, label, select);
}

/**
 * @param {Axis} axis
 * @param {number} stop
 * @param {(stop: number) => void} action
 */
function slider({ name, stops }, stop, action) {
  const input = element("input", {
    type: "range",
    max: stops.length - 1,
    "aria-label": name,
    "data-key": `size ${name}`,
  });
  const output = element("span", { class: "value" });
  /** @param {number} to */
  const set = (to) => {
    input.valueAsNumber = to;
    input.ariaValueText = output.textContent = String(stops[to]);
  };
  set(stop);
  input.addEventListener("input", () => action(input.valueAsNumber));
  return { set, node: element("label", { class: "slider" }, element("code", {}, name), input, output) };
}

/**
 * Fills `host`, which must be in the document.
 * @param {HTMLElement} host
 * @param {View} view
 * @param {Dials} dials
 */
export function drawFigure(host, view, dials) {
  const sheet = view.sheets[dials.isWide ? view.sheets.length - 1 : 0];
  if (!sheet)
    return fill(
      host,
      element(
        "p",
        { class: "muted" },
        "Not plotted: there are too many functions, or its formulas are too large. ",
        element("code", {}, "--function"),
        " picks one.",
      ),
    );
  if (sheet.constant)
    return fill(
      host,
      gauge(view, sheet.constant),
      element("p", { class: "readout" }, amountsText(view, sheet.constant, 0)),
    );

  const { axes } = sheet;
  const along = Math.max(
    0,
    axes.findIndex((axis) => axis.name === dials.along),
  );
  const others = axes.filter((_, at) => at !== along);
  const up = view.assertion && (others.find((axis) => axis.name === dials.up) ?? others.at(0));
  const setting = axes.map(({ name, stops }, at) => {
    const kept = stops.indexOf(dials.values.get(name) ?? NaN);
    return kept < 0 ? sheet.start[at] : kept;
  });
  const isLogarithmic = dials.isLogarithmic ?? wantsLogarithm(axes[along], curveAt(sheet, along, setting));

  const help = `${view.resource} against ${axes[along].name}; the arrow keys read its values`;
  const plotHost = element("div", { class: "plot", tabindex: 0, role: "img", "aria-label": help, "data-key": "plot" });
  const mapHost =
    up &&
    element("div", { class: "plot map", role: "img", "aria-label": `Verdicts by ${axes[along].name} and ${up.name}` });
  const [regions, readout] = [
    element("div", { class: "regions" }),
    element("p", { class: "readout", "aria-live": "polite" }),
  ];
  const sliders = axes.map((axis, at) => slider(axis, setting[at], (stop) => move(at, stop)));

  /** @param {Partial<Dials>} change */
  const redo = (change) => drawFigure(host, view, Object.assign(dials, change));

  /** @type {(at: number, stop: number) => void} */
  function move(at, stop) {
    setting[at] = stop;
    dials.values.set(axes[at].name, axes[at].stops[stop]);
    sliders[at].set(stop);
    draw();
  }

  function draw() {
    const [axis, curve] = [axes[along], curveAt(sheet, along, setting)];
    let point = 0;
    /** @param {number} at */
    const read = (at) => {
      const x = curve.x[(point = at)];
      const run = curve.runs.find((own) => own.from <= x && x <= own.to);
      const status = curve.statuses ? curve.statuses[at] : run?.status;
      fill(
        readout,
        element("b", {}, `${axis.name} = ${x}`),
        `: ${amountsText(view, curve, at)} `,
        status && chip(status),
      );
    };
    const plot = drawPlot(plotHost, { view, axis, curve, isLogarithmic }, read);
    plotHost.onkeydown = (event) => {
      const last = curve.x.length - 1;
      const next = { ArrowLeft: Math.max(point - 1, 0), ArrowRight: Math.min(point + 1, last), Home: 0, End: last }[
        event.key
      ];
      if (next === undefined) return;
      event.preventDefault();
      plot.setCursor({ left: plot.valToPos(curve.x[next], "x"), top: 0 });
      read(next);
    };
    const proved = curve.runs.find((run) => run.status === "checked");
    read(proved ? curve.x.indexOf(proved.to) : curve.x.length >> 1);
    const chips = curve.runs.slice(0, CHIP_LIMIT).map((run) => chip(run.status, `${axis.name} = ${interval(run)}`));
    const hasMore = curve.runs.length > CHIP_LIMIT || curve.unresolved.length > 0;
    fill(regions, others.length > 0 && [...chips, hasMore && "…"]);
    if (!up || !mapHost) return;
    const second = axes.indexOf(up);
    const rows = up.stops.map((_, stop) => curveAt(sheet, along, setting.with(second, stop)));
    drawMap(mapHost, { across: axis, up, rows, chosen: setting[second] }, (row) => move(second, row));
  }

  /** @type {(kind: string, label: string) => HTMLElement} */
  const key = (kind, label) => element("span", { class: `key ${kind}` }, label);
  const isSampled = up && up.stops[up.stops.length - 1] - up.stops[0] >= up.stops.length;
  const remarks = [
    isSampled && `The map has rows at ${up.stops.length} values of ${up.name}.`,
    sheet.hasGaps && "Only the values that meet the precondition have a verdict.",
    axes[along].curves.some((curve) => curve.unresolved.length > 0) &&
      "Where the verdict changes too often to draw, the ground is left blank; the regions below are exact.",
    sheet.fixed.length > 0 && `Held at ${sheet.fixed.join(", ")}.`,
  ]
    .filter(Boolean)
    .join(" ");
  fill(
    host,
    element(
      "div",
      { class: "dials" },
      key("upper", "upper bound"),
      key("lower", "lower bound"),
      view.assertion && key("budget", "budget"),
      element("span", { class: "gap" }),
      axisChoice("Along", axes, axes[along], (name) => redo({ along: name })),
      up && axisChoice("Map", others, up, (name) => redo({ up: name })),
      toggle("Log scale", isLogarithmic, (isOn) => redo({ isLogarithmic: isOn })),
      view.sheets.length > 1 &&
        toggle("Whole range", Boolean(dials.isWide), (isOn) => redo({ isWide: isOn, isLogarithmic: undefined })),
    ),
    element("div", { class: "plots" }, mapHost, plotHost),
    others.length > 0 &&
      element(
        "div",
        { class: "sliders" },
        sliders.filter((_, at) => at !== along).map((own) => own.node),
        regions,
      ),
    readout,
    remarks && element("p", { class: "muted" }, remarks),
  );
  draw();
}
