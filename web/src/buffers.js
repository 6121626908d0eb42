// A file's text as it is being edited, and the way from a line of earlier results to where it is now.
import { annotations } from "#src/annotations";
import { follow } from "#src/lines";
import {
  EditorState,
  EditorView,
  HighlightStyle,
  StreamLanguage,
  c,
  defaultKeymap,
  history,
  historyKeymap,
  keymap,
  lineNumbers,
  searchKeymap,
  syntaxHighlighting,
  tags,
} from "#vendor/codemirror";

/** @typedef {{buffer: Buffer, doc: import("@codemirror/state").Text, edits: number}} Moment */
/** @typedef {Map<string, Moment>} Snapshot By the names of the files. */

const highlighting = HighlightStyle.define([
  { tag: tags.comment, class: "comment" },
  { tag: [tags.keyword, tags.typeName], class: "keyword" },
  { tag: [tags.number, tags.string, tags.atom], class: "literal" },
  { tag: tags.meta, class: "directive" },
]);

/**
 * @param {EditorView} editor
 * @param {string} text
 */
function replaceSelection(editor, text) {
  if (editor.state.readOnly || editor.state.selection.main.empty) return false;
  editor.dispatch(editor.state.replaceSelection(text), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

/** Left to itself, the browser joins the selected lines across their notes, and line breaks are lost in that. */
const typingOverSelection = EditorView.domEventHandlers({
  beforeinput: ({ inputType, data }, editor) => inputType === "insertText" && replaceSelection(editor, data ?? ""),
  compositionstart: (_, editor) => void replaceSelection(editor, ""),
});

/**
 * @param {string} name
 * @param {boolean} isEditable
 */
export const editorSetup = (name, isEditable) => [
  lineNumbers(),
  EditorView.lineWrapping,
  history(),
  typingOverSelection,
  // Ctrl-Enter is for Apply.
  keymap.of([...defaultKeymap.filter((binding) => binding.key !== "Mod-Enter"), ...historyKeymap, ...searchKeymap]),
  /\.(x?[ch]|inc|def)$/i.test(name) ? [StreamLanguage.define(c), syntaxHighlighting(highlighting)] : [],
  EditorState.readOnly.of(!isEditable),
  EditorView.contentAttributes.of({ "aria-label": name }),
];

export class Buffer {
  /** @type {import("@codemirror/state").ChangeDesc[]} */
  #edits = [];
  /**
   * What another program has written, while there were edits here.
   * @type {SourceFile | null}
   */
  rival = null;
  /** Whether the file is no longer on disk. */
  isGone = false;

  /**
   * @param {SourceFile} file
   * @param {boolean} isEditable
   */
  constructor(file, isEditable) {
    this.name = file.name;
    this.saved = file;
    this.state = EditorState.create({ doc: file.text, extensions: [editorSetup(file.name, isEditable), annotations] });
  }

  get text() {
    return this.state.doc.toString();
  }

  /** Whether the text is not what the disk has. In a conflict, undoing all edits leaves it so. */
  get isEdited() {
    return this.text !== (this.rival ?? this.saved).text;
  }

  /** @returns {Moment} */
  get moment() {
    return { buffer: this, doc: this.state.doc, edits: this.#edits.length };
  }

  /** @param {import("@codemirror/state").Transaction} transaction */
  record({ state, changes, docChanged }) {
    this.state = state;
    if (docChanged) this.#edits.push(changes.desc);
  }

  /**
   * Where a line of that moment is now, unless it has been deleted.
   * @param {number} number
   * @param {Moment} [moment] By default, now.
   */
  locate(number, { buffer, doc, edits } = this.moment) {
    if (buffer !== this || number < 1 || number > doc.lines) return undefined;
    /** @type {import("#src/lines").Span | undefined} */
    let span = doc.line(number);
    for (const edit of this.#edits.slice(edits)) span &&= follow(span, edit);
    return span && this.state.doc.lineAt(span.from);
  }

  /**
   * The one change that gives this text and leaves the start and the end alone, with the cursor if it is there.
   * @param {string} text
   */
  changeTo(text) {
    const old = this.text;
    const shorter = Math.min(old.length, text.length);
    let [start, end] = [0, 0];
    while (start < shorter && old[start] === text[start]) start++;
    while (start + end < shorter && old.at(-1 - end) === text.at(-1 - end)) end++;
    return { from: start, to: old.length - end, insert: text.slice(start, text.length - end) };
  }
}
