// A cost that depends on no size, as a bar against the budget.
import { element } from "#src/dom";
import { quantity } from "#src/format";

/**
 * @param {View} view
 * @param {Amounts} amounts
 */
export function gauge({ units }, amounts) {
  const [lower, upper, ...budgets] = [amounts.lower, amounts.upper, ...amounts.budgets].map(([only]) => only);
  const end = Math.max(lower ?? 0, upper ?? 0, ...budgets.map((own) => own ?? 0)) * (upper === null ? 1.6 : 1.2) || 1;
  /** @param {number} amount */
  const share = (amount) => `${(100 * Math.max(amount, 0)) / end}%`;
  /** @param {Amount} budget */
  const mark = (budget) =>
    budget !== null &&
    element("span", { class: "limit", style: `left: ${share(budget)}` }, element("span", {}, quantity(budget, units)));
  return element(
    "div",
    { class: "gauge", "aria-hidden": "true" },
    element(
      "span",
      { class: upper === null ? "open" : "possible", style: `width: ${share(upper ?? end)}` },
      upper === null && "no upper bound →",
    ),
    element("span", { class: "certain", style: `width: ${share(lower ?? 0)}` }),
    budgets.map(mark),
  );
}
