// The list of assertions and bounds, from which one is picked, and the count of verdicts.
import { button, element } from "#src/dom";
import { mainPiece, measure, range, whichCase } from "#src/format";
import { STATUSES, chip, verdictChips } from "#src/marks";

/** @param {View} view */
function outcome({ assertion, pieces }) {
  if (assertion)
    return assertion.verdicts.length ? verdictChips(assertion.verdicts) : "no arguments meet the precondition";
  const bounded = pieces.filter((piece) => piece.upper !== null);
  const main = mainPiece(pieces);
  const open =
    bounded.length < pieces.length &&
    element("span", { class: "chip unbounded" }, main ? "∞ unbounded in part" : "∞ no upper bound");
  const more = main && element("span", { class: "muted" }, whichCase(main, pieces));
  return [main && element("code", { class: "brief" }, range(main)), more, open];
}

/**
 * @param {View[]} views
 * @param {(view: View) => void} onPick
 */
export function summary(views, onPick) {
  const rows = views.map((view, at) => {
    const name = button(view.function, () => {}, { class: "link", "data-key": `view ${at}` });
    const row = element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      element("td", { class: "muted" }, view.assertion ? `${view.resource} budget` : measure(view)),
      element("td", {}, element("div", { class: "chips" }, outcome(view))),
    );
    row.addEventListener("click", () => onPick(view));
    return row;
  });
  const table = element("table", { "aria-label": "Assertions and bounds" }, element("tbody", {}, rows));
  return {
    node: element("div", { class: "summary" }, table),
    /** @param {View} picked */
    mark: (picked) => rows.forEach((row, at) => (row.ariaCurrent = views[at] === picked ? "true" : null)),
  };
}

/**
 * Each assertion counts once, under its gravest verdict.
 * @param {Findings} report
 */
export function tally({ views, isVerified }) {
  const assertions = [...new Map(views.flatMap(({ assertion: own }) => (own ? [[own.number, own]] : []))).values()];
  /** @type {(count: number, noun: string) => string} */
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  if (!assertions.length)
    return [
      counted(new Set(views.map((view) => view.function)).size, "function") + (isVerified ? ", no assertions" : ""),
    ];
  const order = STATUSES.toReversed();
  /** @type {(verdict: Verdict) => Status} */
  const standing = (verdict) => (verdict.witness ? "false" : verdict.status);
  const gravest = assertions.map(({ overall }) =>
    order.find((status) => overall.some((own) => standing(own) === status)),
  );
  const chips = order.map((status) => {
    const own = assertions.filter((_, at) => gravest[at] === status);
    const isPartly = own.every(({ overall }) => overall.some((verdict) => verdict.status !== status));
    return (
      own.length > 0 && element("span", { class: "count" }, `${own.length} `, chip(status, isPartly ? "in part" : ""))
    );
  });
  return [`${counted(assertions.length, "assertion")}:`, ...chips];
}
