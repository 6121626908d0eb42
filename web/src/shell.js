// The frame of the page: the title and the tally above, and the model below, where it is always in view.
import { button, element, fill, prose } from "#src/dom";
import { tally } from "#src/summary";

/**
 * @param {Page} page
 * @param {HTMLElement} source
 * @param {HTMLElement[]} side
 * @returns {(report: Findings | null) => void} Shows what holds for the whole of a report.
 */
export function shell({ title, version, licences }, source, side) {
  const counts = element("div", { class: "tally chips" });
  const model = element("p", { class: "model" });
  const close = element("form", { method: "dialog" }, element("button", {}, "Close"));
  const dialog = element(
    "dialog",
    { "aria-label": "Licences" },
    close,
    element("p", {}, `joulebound ${version}. This page holds these libraries:`),
    element("pre", {}, licences),
  );
  document.title = `${title} – joulebound`;
  document.body.append(
    element("header", {}, element("span", { class: "brand" }, "joulebound"), element("h1", {}, title), counts),
    element("main", {}, source, element("section", { class: "side", "aria-label": "Analysis" }, side)),
    element(
      "footer",
      {},
      model,
      button("Licences", () => dialog.showModal(), { class: "link" }),
      dialog,
    ),
  );
  return (report) => {
    fill(counts, report && tally(report));
    if (!report) return;
    const { name, error } = report.model;
    const margin = report.margin > 0 && ` Energy is widened by ${report.margin}%.`;
    fill(model, element("b", {}, `Model ${name}. `), "Error: ", prose(error || "not stated."), margin);
  };
}
