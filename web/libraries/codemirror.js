// The parts of CodeMirror that the page uses. `npm run vendor` builds vendor/codemirror.js from this.
// @codemirror/view is held at 6.43: 6.44.3 drops the break of a line that is typed in, if a block widget follows it.
export { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
export { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
export { c } from "@codemirror/legacy-modes/mode/clike";
export { searchKeymap } from "@codemirror/search";
export { EditorState, RangeSet, StateEffect, StateField } from "@codemirror/state";
export { Decoration, EditorView, GutterMarker, WidgetType, gutter, keymap, lineNumbers } from "@codemirror/view";
export { tags } from "@lezer/highlight";
