// The project's files, one at a time, in an editor.
import { annotate } from "#src/annotations";
import { Buffer } from "#src/buffers";
import { button, element, fill } from "#src/dom";
import { baseName, measure } from "#src/format";
import { EditorView } from "#vendor/codemirror";

export class SourcePane {
  /** @type {Map<string, Buffer>} */
  buffers = new Map();
  /** @type {Buffer | undefined} */
  active;
  /** Told of each edit, and when another file is shown. */
  onChange = () => {};

  /** Room for the server's controls. */
  tools = element("div", { class: "tools" });
  banner = element("div", { role: "alert" });
  #names = element("nav", { class: "files", "aria-label": "Files" });
  #legend = element("div", { class: "legend" });
  #host = element("div", { class: "editor", hidden: true });
  #absence = element(
    "p",
    { class: "muted absence" },
    "There is no source to show. Name the sources beside the ELF file, or build it with -g.",
  );
  node = element(
    "section",
    { class: "source", "aria-label": "Source" },
    element("div", { class: "bar" }, this.#names, this.tools),
    this.banner,
    this.#absence,
    this.#host,
    this.#legend,
  );

  #editor = new EditorView({
    parent: this.#host,
    dispatchTransactions: (transactions, editor) => {
      editor.update(transactions);
      transactions.forEach((own) => this.active?.record(own));
      if (transactions.some((own) => own.docChanged)) this.refresh();
    },
  });

  /** @param {boolean} isEditable */
  constructor(isEditable) {
    this.isEditable = isEditable;
  }

  /** @param {SourceFile} file */
  add(file) {
    const buffer = new Buffer(file, this.isEditable);
    this.buffers.set(file.name, buffer);
    this.open(this.active ?? buffer);
    return buffer;
  }

  /** @param {Buffer} buffer */
  remove(buffer) {
    this.buffers.delete(buffer.name);
    this.open(buffer === this.active ? [...this.buffers.values()].at(0) : this.active);
  }

  /** @param {Buffer | undefined} buffer */
  open(buffer) {
    if (buffer && buffer !== this.active) this.#editor.setState(buffer.state);
    this.active = buffer;
    [this.#host.hidden, this.#absence.hidden] = [!buffer, Boolean(buffer)];
    this.refresh();
  }

  refresh() {
    const all = [...this.buffers.values()];
    const tab = (/** @type {Buffer} */ buffer) => {
      const isUnique = all.every((other) => other === buffer || baseName(other.name) !== baseName(buffer.name));
      const edited = buffer.isEdited && element("span", { role: "img", "aria-label": "edited" }, " ●");
      const attributes = {
        title: buffer.name,
        "data-key": buffer.name,
        "aria-current": buffer === this.active && "true",
      };
      return button([isUnique ? baseName(buffer.name) : buffer.name, edited], () => this.open(buffer), attributes);
    };
    fill(this.#names, all.map(tab));
    this.onChange();
  }

  /**
   * @param {Buffer} buffer
   * @param {import("@codemirror/state").TransactionSpec} change
   */
  update(buffer, change) {
    if (buffer === this.active) this.#editor.dispatch(change);
    else buffer.record(buffer.state.update(change));
  }

  /** @returns {import("#src/buffers").Snapshot} */
  snapshot() {
    return new Map([...this.buffers].map(([name, buffer]) => [name, buffer.moment]));
  }

  /**
   * @param {import("#src/annotations").Marks} marks
   * @param {import("#src/buffers").Snapshot} snapshot
   */
  annotate(marks, snapshot) {
    for (const [name, buffer] of this.buffers) {
      this.update(buffer, { effects: annotate(marks, name, (line) => buffer.locate(line, snapshot.get(name))) });
    }
    const { view } = marks;
    const call = view?.heat && `${view.function}${view.heat.call && ` at ${view.heat.call}`}`;
    const what = view && (view.units.length > 1 ? view.resource : measure(view));
    fill(
      this.#legend,
      call && [
        element("span", { class: "ramp" }),
        `Upper bound on ${what} per line, with its callees, in `,
        element("code", {}, call),
      ],
    );
  }

  /**
   * Goes to a place that the user has not asked for, unless that would take the text from under their hands.
   * @param {Place} place
   * @param {import("#src/buffers").Snapshot} snapshot
   */
  reveal(place, snapshot) {
    const isUndisturbed = place.file === this.active?.name && snapshot.get(place.file)?.doc === this.active.state.doc;
    if (isUndisturbed || !this.#host.contains(document.activeElement)) this.goTo(place, snapshot, false);
  }

  /**
   * @param {Place} place
   * @param {import("#src/buffers").Snapshot} snapshot
   * @param {boolean} takesFocus
   */
  goTo(place, snapshot, takesFocus) {
    const buffer = this.buffers.get(place.file);
    if (!buffer) return;
    this.open(buffer);
    const line = buffer.locate(place.line, snapshot.get(place.file));
    if (line) {
      const effects = EditorView.scrollIntoView(line.from, { y: "start", yMargin: 120 });
      this.#editor.dispatch({ effects, selection: takesFocus ? { anchor: line.from } : undefined });
    }
    if (takesFocus) this.#editor.focus();
  }
}
