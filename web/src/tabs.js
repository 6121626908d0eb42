// Tabs that the arrow keys move between, and a panel of read-only text.
import { editorSetup } from "#src/buffers";
import { button, element } from "#src/dom";
import { EditorState, EditorView } from "#vendor/codemirror";

/** @param {Record<string, HTMLElement>} contents By the titles of their tabs. */
export function tabs(contents) {
  const titles = Object.keys(contents);
  const buttons = titles.map((title, at) =>
    button(title, () => select(title), { role: "tab", id: `tab-${at}`, "aria-controls": `panel-${at}` }),
  );
  const panels = titles.map((title, at) =>
    element(
      "div",
      { class: "panel", role: "tabpanel", id: `panel-${at}`, "aria-labelledby": `tab-${at}` },
      contents[title],
    ),
  );

  /** @param {string} chosen */
  function select(chosen) {
    titles.forEach((title, at) => {
      buttons[at].ariaSelected = String(title === chosen);
      buttons[at].tabIndex = title === chosen ? 0 : -1;
      panels[at].hidden = title !== chosen;
    });
  }

  const list = element("div", { class: "tabs", role: "tablist" }, buttons);
  list.addEventListener("keydown", (event) => {
    const at = buttons.findIndex((own) => own === event.target);
    const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % titles.length, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    buttons.at(next)?.click();
    buttons.at(next)?.focus();
  });
  select(titles[0]);
  return { list, panels, select };
}

export function textPanel() {
  const node = element("div", { class: "editor" });
  const viewer = new EditorView({ parent: node });
  return {
    node,
    /** @type {(name: string, text: string) => void} The name tells the language. */
    show(name, text) {
      if (viewer.state.doc.toString() !== text)
        viewer.setState(EditorState.create({ doc: text, extensions: editorSetup(name, false) }));
    },
  };
}
