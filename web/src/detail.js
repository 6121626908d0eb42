// One view in words: its budget, verdicts, bounds, and what they rest on.
import { isWrapped } from "#src/budget";
import { button, element, prose } from "#src/dom";
import { condition, formula, measure, placeName } from "#src/format";
import { STATUSES, chip, extentOf } from "#src/marks";

/** @typedef {(place: Place) => void} GoTo */
/** @typedef {(assertion: Assertion, budget: string) => string | undefined} SetBudget Gives the reason if it cannot. */

/**
 * @param {Place} place
 * @param {GoTo} goTo
 */
export const placeLink = (place, goTo) =>
  button(placeName(place), () => goTo(place), { class: "link place", title: place.file });

/**
 * @param {Assertion} assertion
 * @param {SetBudget} setBudget
 */
function budgetForm(assertion, setBudget) {
  const input = element("input", {
    value: isWrapped(assertion.budget) ? assertion.budget.slice(1, -1) : assertion.budget,
    spellcheck: "false",
    autocomplete: "off",
    "data-key": "budget",
  });
  const form = element(
    "form",
    // A refusal must not stop the next try.
    { class: "budget", novalidate: true },
    element("label", {}, "Budget", input),
    element("button", { "data-key": "set" }, "Set"),
  );
  input.addEventListener("input", () => input.setCustomValidity(""));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const refusal = input.value.trim() ? setBudget(assertion, input.value) : "Enter a budget, such as cycles <= 100.";
    if (!refusal) input.defaultValue = input.value;
    input.setCustomValidity(refusal ?? "");
    input.reportValidity();
  });
  return form;
}

/**
 * @param {View} view
 * @param {GoTo} goTo
 * @param {SetBudget} [setBudget]
 */
export function heading({ head, assertion, place }, goTo, setBudget) {
  const at = assertion?.place ?? place;
  const budget =
    assertion?.budget &&
    (setBudget ? budgetForm(assertion, setBudget) : element("code", {}, formula(assertion.budget)));
  return element(
    "div",
    { class: "heading" },
    element("h2", {}, head),
    at && placeLink(at, goTo),
    element("span", { class: "gap" }),
    budget,
  );
}

/**
 * @param {Verdict} verdict
 * @param {GoTo} goTo
 */
function verdictRow(verdict, goTo) {
  const { status, witness, trusts } = verdict;
  const shown = witness && [
    `In the simulator, `,
    element("code", {}, witness.arguments),
    ` uses ${witness.used}, against ${witness.budget}. `,
  ];
  const trusted = trusts.flatMap((place) => ["Rests on the trust at ", placeLink(place, goTo), ". "]);
  const grounds = element("span", { class: "muted" }, shown, trusted);
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, chip(status)),
    element("td", {}, element("code", {}, extentOf(verdict)), " ", grounds),
  );
}

/**
 * @param {View} view
 * @param {GoTo} goTo
 */
function bounds(view, goTo) {
  /** @type {(text: string, span?: number) => HTMLElement} */
  const cell = (text, colspan) => element("td", { colspan }, element("code", {}, text));
  const rows = view.pieces.map(({ when, lower, upper, reason }) => {
    const why =
      reason &&
      element(
        "td",
        {},
        element("span", { class: "chip unbounded" }, "∞ none"),
        " ",
        prose(reason.text),
        " ",
        reason.place && placeLink(reason.place, goTo),
      );
    return element("tr", {}, cell(condition(when)), cell(formula(lower)), why ?? cell(formula(upper ?? "")));
  });
  const head = ["For", "Lower bound", `Upper bound (${measure(view)})`].map((title) =>
    element("th", { scope: "col" }, title),
  );
  return element(
    "table",
    { class: "bounds" },
    element("thead", {}, element("tr", {}, head)),
    element("tbody", {}, rows),
  );
}

/** @param {View} view */
function assumptions(view) {
  const all = view.assumptions.join("; ") || "nothing beyond the model";
  return element("p", { class: "assumptions" }, element("b", {}, "Assumes: "), prose(all));
}

const LEVELS = new Map([
  ["isa", "machine code (ISA)"],
  ["llvm", "LLVM IR"],
  ["both", "both: the better end of ISA and LLVM IR"],
]);

/**
 * @param {View} view
 * @param {Findings} report
 * @param {GoTo} goTo
 */
export function particulars(view, { model }, goTo) {
  /** @type {[string, import("#src/dom").Child[]][]} */
  const facts = [
    ["Level", [LEVELS.get(view.level) ?? view.level]],
    ["Conditions", prose(model.conditions)],
    ["Figures", prose(model.source)],
  ];
  const entries = facts
    .filter(([, parts]) => parts.some(Boolean))
    .flatMap(([term, parts]) => [element("dt", {}, term), element("dd", {}, parts)]);
  const verdicts = STATUSES.flatMap((status) => view.assertion?.verdicts.filter((own) => own.status === status) ?? []);
  const table = element(
    "table",
    { class: "verdicts", "aria-label": "Verdicts" },
    element(
      "tbody",
      {},
      verdicts.map((own) => verdictRow(own, goTo)),
    ),
  );
  return [assumptions(view), bounds(view, goTo), verdicts.length > 0 && table, element("dl", {}, entries)];
}
