// Results in the source: notes below their lines, and each line's cost as heat. They move with edits.
import { element, prose } from "#src/dom";
import { formula, mainPiece, measure, quantity, range, whichCase } from "#src/format";
import { verdictChips } from "#src/marks";
import {
  Decoration,
  EditorView,
  GutterMarker,
  RangeSet,
  StateEffect,
  StateField,
  WidgetType,
  gutter,
} from "#vendor/codemirror";

/** @typedef {Place & {kind: string, side: number, draw: () => import("#src/dom").Child[]}} Note */
/** @typedef {{notes: Note[], view?: View}} Marks `view` is the one whose heat is shown. */

/**
 * @param {Diagnostic} diagnostic
 * @returns {Note[]}
 */
export function diagnosticNotes({ file, line, level, message }) {
  return file && line
    ? [{ file, line, kind: level, side: 1, draw: () => [element("b", {}, `${level}: `), ...prose(message)] }]
    : [];
}

/** @param {View} view */
function boundLine(view) {
  const piece = mainPiece(view.pieces);
  return (
    piece &&
    element(
      "div",
      {},
      element("span", { class: "muted" }, `${measure(view)}: `),
      range(piece),
      element("span", { class: "muted" }, ` ${whichCase(piece, view.pieces)}`),
    )
  );
}

/**
 * @param {Findings} report
 * @param {View} [picked]
 * @returns {Marks}
 */
export function marksOf({ views, diagnostics }, picked) {
  const notes = diagnostics.filter((own) => !own.kind.startsWith("budget-")).flatMap(diagnosticNotes);
  const reasons = new Map();
  views.forEach((view, at) => {
    const { assertion, place } = view;
    if (assertion) {
      const isFirst = views[at - 1]?.assertion?.number !== assertion.number;
      const draw = () => [
        isFirst && element("div", { class: "chips" }, verdictChips(assertion.verdicts)),
        boundLine(view),
      ];
      notes.push({ file: assertion.place.file, line: assertion.lastLine, kind: "result", side: 1, draw });
    } else if (
      place &&
      mainPiece(view.pieces) &&
      (view === picked || views.find((own) => own.function === view.function) === view)
    ) {
      notes.push({ ...place, kind: "result", side: -1, draw: () => [boundLine(view)] });
    }
    for (const { reason } of view.pieces) {
      const text = `no upper bound${mainPiece(view.pieces) ? " for some arguments" : ""}: ${reason?.text}`;
      const key = JSON.stringify(reason);
      if (reason?.place && !reasons.has(key))
        reasons.set(key, { ...reason.place, kind: "warning", side: 1, draw: () => ["∞ ", ...prose(text)] });
    }
  });
  return { notes: [...notes, ...reasons.values()], view: picked };
}

class NoteWidget extends WidgetType {
  /** @param {Note} note */
  constructor(note) {
    super();
    this.note = note;
  }

  toDOM() {
    return element("div", { class: "aside" }, element("div", { class: this.note.kind }, this.note.draw()));
  }
}

class CostMarker extends GutterMarker {
  /**
   * @param {LineCost} cost
   * @param {View} view
   */
  constructor(cost, view) {
    super();
    this.cost = cost;
    this.view = view;
  }

  toDOM() {
    const { amount, heat, formula: upper } = this.cost;
    const title = upper === null ? "no upper bound" : `at most ${formula(upper)} (${measure(this.view)})`;
    const { units } = this.view;
    const text = amount === null ? "∞" : quantity(amount, units).replace(units.length > 1 ? /$/ : / .*/, "");
    return element("div", { class: "cost", title, style: `--heat: ${heat ?? 1}` }, text);
  }
}

/** @typedef {{decorations: import("@codemirror/view").DecorationSet, costs: RangeSet<GutterMarker>}} Layer */

/** @type {import("@codemirror/state").StateEffectType<Layer>} */
const setLayer = StateEffect.define();

/** @type {StateField<Layer>} */
const layer = StateField.define({
  create: () => ({ decorations: Decoration.none, costs: RangeSet.empty }),
  update: ({ decorations, costs }, { changes, effects }) =>
    effects.find((effect) => effect.is(setLayer))?.value ?? {
      decorations: decorations.map(changes),
      costs: costs.map(changes),
    },
  provide: (field) => EditorView.decorations.from(field, (own) => own.decorations),
});

export const annotations = [layer, gutter({ class: "costs", markers: (view) => view.state.field(layer).costs })];

/**
 * The effect that puts the marks of one file into its editor.
 * @param {Marks} marks
 * @param {string} file
 * @param {(line: number) => {from: number, to: number} | undefined} locate
 */
export function annotate({ notes, view }, file, locate) {
  const decorations = [];
  const costs = [];
  for (const note of notes) {
    const line = note.file === file && locate(note.line);
    if (!line) continue;
    decorations.push(
      Decoration.widget({ widget: new NoteWidget(note), block: true, side: note.side }).range(
        note.side < 0 ? line.from : line.to,
      ),
    );
    if (note.kind === "error") decorations.push(Decoration.line({ class: "at-fault" }).range(line.from));
  }
  for (const cost of view?.heat?.lines ?? []) {
    const line = cost.file === file && locate(cost.line);
    if (!line || !view) continue;
    decorations.push(
      Decoration.line({ class: "hot", attributes: { style: `--heat: ${cost.heat ?? 1}` } }).range(line.from),
    );
    costs.push(new CostMarker(cost, view).range(line.from));
  }
  return setLayer.of({ decorations: Decoration.set(decorations, true), costs: RangeSet.of(costs, true) });
}
