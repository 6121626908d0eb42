// Results in the source: notes below their lines, and each line's cost as heat. They move with edits.
import { element, prose } from "#src/dom";
import { formula, mainPiece, measure, quantity, range, whichCase } from "#src/format";
import { follow } from "#src/lines";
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
      const isOneOfSeveral = [views[at - 1], views[at + 1]].some((own) => own?.assertion?.number === assertion.number);
      const draw = () => [
        element("div", { class: "chips" }, isOneOfSeveral && view.resource, verdictChips(assertion.verdicts)),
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

/**
 * What is shown at one line: a note above or below it, a style, or a cost in the gutter.
 * @typedef {object} Mark
 * @property {import("#src/lines").Span} line
 * @property {Decoration} [atStart]
 * @property {Decoration} [atEnd]
 * @property {GutterMarker} [cost]
 */

/** @type {import("@codemirror/state").StateEffectType<Mark[]>} */
const setMarks = StateEffect.define();

/**
 * Marks follow their lines, and are placed anew after each edit. A block that is only mapped through the edits can end
 * up inside a line, where the editor takes it for a line break that was typed.
 * @param {Mark[]} marks
 * @param {import("@codemirror/state").Text} doc
 */
function layerOf(marks, doc) {
  const decorations = [];
  const costs = [];
  for (const { line, atStart, atEnd, cost } of marks) {
    const { from, to } = doc.lineAt(line.from);
    if (atStart) decorations.push(atStart.range(from));
    if (atEnd) decorations.push(atEnd.range(to));
    if (cost) costs.push(cost.range(from));
  }
  return { marks, decorations: Decoration.set(decorations, true), costs: RangeSet.of(costs, true) };
}

/** @type {StateField<ReturnType<typeof layerOf>>} */
const layer = StateField.define({
  create: ({ doc }) => layerOf([], doc),
  update(old, { changes, docChanged, effects, newDoc }) {
    const marks = effects.find((effect) => effect.is(setMarks))?.value;
    if (marks) return layerOf(marks, newDoc);
    if (!docChanged) return old;
    const moved = old.marks.flatMap((mark) => {
      const line = follow(mark.line, changes);
      return line ? [{ ...mark, line }] : [];
    });
    return layerOf(moved, newDoc);
  },
  provide: (field) => EditorView.decorations.from(field, (own) => own.decorations),
});

export const annotations = [layer, gutter({ class: "costs", markers: (view) => view.state.field(layer).costs })];

/**
 * The effect that puts the marks of one file into its editor.
 * @param {Marks} marks
 * @param {string} file
 * @param {(line: number) => import("#src/lines").Span | undefined} locate
 */
export function annotate({ notes, view }, file, locate) {
  /** @type {Mark[]} */
  const marks = [];
  for (const note of notes) {
    const line = note.file === file && locate(note.line);
    if (!line) continue;
    const block = Decoration.widget({ widget: new NoteWidget(note), block: true, side: note.side });
    marks.push(note.side < 0 ? { line, atStart: block } : { line, atEnd: block });
    if (note.kind === "error") marks.push({ line, atStart: Decoration.line({ class: "at-fault" }) });
  }
  for (const cost of view?.heat?.lines ?? []) {
    const line = cost.file === file && locate(cost.line);
    if (!line || !view) continue;
    const heat = Decoration.line({ class: "hot", attributes: { style: `--heat: ${cost.heat ?? 1}` } });
    marks.push({ line, atStart: heat, cost: new CostMarker(cost, view) });
  }
  return setMarks.of(marks);
}
