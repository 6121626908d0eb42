// The panel of results, and what they put into the source.
import { marksOf } from "#src/annotations";
import { heading, particulars, placeLink } from "#src/detail";
import { element, fill, holdFocus, prose } from "#src/dom";
import { drawFigure } from "#src/figure";
import { summary } from "#src/summary";

/** @param {View} view */
const keyOf = (view) => JSON.stringify([view.function, view.resource, view.assertion?.number]);

/** @param {View} view */
const placeOf = (view) => view.assertion?.place ?? view.place;

/**
 * @param {Diagnostic} diagnostic
 * @param {import("#src/detail").GoTo} goTo
 */
export function notice({ level, message, notes, file, line }, goTo) {
  const place = file !== null && placeLink({ file, line: line ?? 0 }, goTo);
  const rest = notes.map((note) => element("div", { class: "note" }, prose(note)));
  return element("div", { class: `notice ${level}` }, element("b", {}, `${level}: `), prose(message), " ", place, rest);
}

export class Results {
  node = element("div", { class: "results" });
  /** @type {Map<string, import("#src/figure").Dials>} */
  #dials = new Map();
  /** @type {View | undefined} */
  #picked;

  /** @param {import("#src/source-pane").SourcePane} source */
  constructor(source) {
    this.source = source;
  }

  /**
   * @param {Findings} report
   * @param {import("#src/buffers").Snapshot} snapshot The texts that its lines are of.
   * @param {{setBudget?: import("#src/detail").SetBudget, resource?: string}} options `resource` is the one to turn to.
   */
  show(report, snapshot, { setBudget, resource } = {}) {
    const { views } = report;
    /** @param {Place} place */
    const goTo = (place) => this.source.goTo(place, snapshot, true);
    const [title, figure, rest] = [element("div"), element("div", { class: "figure" }), element("div")];

    /** @param {View} view */
    const pick = (view) => {
      this.#picked = view;
      list.mark(view);
      const dials = this.#dials.get(keyOf(view)) ?? { values: new Map() };
      this.#dials.set(keyOf(view), dials);
      fill(title, heading(view, goTo, setBudget));
      fill(rest, particulars(view, report, goTo));
      drawFigure(figure, view, dials);
      this.source.annotate(marksOf(report, view), snapshot);
    };

    const list = summary(views, (view) => {
      pick(view);
      const place = placeOf(view);
      if (place) this.source.goTo(place, snapshot, false);
    });
    const remarks = report.diagnostics.filter((own) => !own.kind.startsWith("budget-")).map((own) => notice(own, goTo));
    const refocus = holdFocus(this.node);
    fill(
      this.node,
      views.length
        ? [list.node, title, figure, rest]
        : element("p", { class: "muted" }, "There is no function to bound."),
      remarks,
    );

    const old = this.#picked;
    const fitting = views.filter((view) => !resource || view.resource === resource);
    const same =
      old &&
      (fitting.find((view) => keyOf(view) === keyOf(old) && (view.assertion || !report.isVerified)) ??
        fitting.find((view) => view.function === old.function));
    const first = same ?? fitting.at(0) ?? views.at(0);
    if (first) pick(first);
    else this.source.annotate(marksOf(report), snapshot);
    const place = first && placeOf(first);
    if (place && !old) this.source.reveal(place, snapshot);
    refocus();
  }
}
