// How a verdict looks. Each has a sign, a word and a texture as well as a colour.
import { element } from "#src/dom";
import { condition } from "#src/format";

/** The most characters of a region that a chip holds. */
const BRIEF = 26;

/** @type {Status[]} */
export const STATUSES = ["checked", "check", "false"];
export const SIGNS = { checked: "✓", check: "?", false: "✕" };
const MEANINGS = { checked: "proved", check: "neither proved nor disproved", false: "disproved" };

/**
 * @param {Status} status
 * @param {string} [detail]
 */
export function chip(status, detail) {
  const sign = element("span", { class: "sign", "aria-hidden": "true" }, SIGNS[status]);
  const attributes = { class: `chip ${status}`, title: MEANINGS[status] };
  return element("span", attributes, sign, element("b", {}, status), detail && ` ${detail}`);
}

/** @param {Verdict} verdict */
export const extentOf = ({ interval, when }) => interval ?? condition(when);

/**
 * One for each status, with its region if that is short.
 * @param {Verdict[]} verdicts
 */
export const verdictChips = (verdicts) =>
  STATUSES.flatMap((status) => {
    const extent = verdicts
      .filter((own) => own.status === status)
      .map(extentOf)
      .join(", ");
    const whole = verdicts.every((own) => own.status === status) ? "throughout" : "in part";
    return extent ? [chip(status, extent.length <= BRIEF ? extent : whole)] : [];
  });

/**
 * One of the style sheet's, in the present theme.
 * @param {string} name
 */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/**
 * Plain where proved, dotted where open, and hatched where disproved.
 * @param {CanvasRenderingContext2D} context
 * @param {Status} kind
 * @param {number} strength From 0 to 1.
 */
export function texture(context, kind, strength) {
  const side = Math.round(8 * devicePixelRatio);
  const tile = element("canvas", { width: side, height: side });
  const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  pen.scale(side / 8, side / 8);
  pen.fillStyle = pen.strokeStyle = colour(kind);
  pen.globalAlpha = strength * (kind === "checked" ? 1 : 0.5);
  pen.fillRect(0, 0, 8, 8);
  pen.globalAlpha = Math.min(1, strength * 2);
  if (kind === "check") pen.fill(new Path2D("M1 1h2v2H1zM5 5h2v2H5z"));
  if (kind === "false") pen.stroke(new Path2D("M-1 9 9-1M-1 1 1-1M7 9 9 7"));

  return context.createPattern(tile, "repeat") ?? "transparent";
}
