// Keeps the editor and the disk in step, without losing what either has.
import { diagnosticOf, save } from "#src/api";
import { button, element, fill } from "#src/dom";
import { baseName } from "#src/format";
import { notice } from "#src/results";

/** @typedef {import("#src/buffers").Buffer} Buffer */

export class Keeper {
  #saveButton = button("Save", () => this.save(), { title: "Ctrl+S" });
  #revertButton = button("Revert", () => this.source.active && this.#take(this.source.active), {
    title: "Go back to the file on disk",
  });
  /** @type {HTMLElement | null} */
  #failure = null;

  /**
   * @param {import("#src/source-pane").SourcePane} source
   * @param {() => void} onRevert
   */
  constructor(source, onRevert) {
    this.source = source;
    this.onRevert = onRevert;
    source.tools.append(this.#revertButton, this.#saveButton);
    addEventListener("beforeunload", (event) => this.edited().length > 0 && event.preventDefault());
  }

  edited() {
    return [...this.source.buffers.values()].filter((buffer) => buffer.isEdited);
  }

  /** @param {SourceFile[]} files As they are on disk. */
  merge(files) {
    const gone = [...this.source.buffers.values()].filter(({ name }) => files.every((file) => file.name !== name));
    gone.filter((buffer) => !buffer.isEdited).forEach((buffer) => this.source.remove(buffer));
    for (const file of files) {
      const buffer = this.source.buffers.get(file.name);
      if (!buffer) this.source.add(file);
      else if (file.version === buffer.saved.version) buffer.rival = null;
      else if (buffer.isEdited && buffer.text !== file.text) buffer.rival = file;
      else this.#load(buffer, file);
    }
    this.source.refresh();
  }

  /**
   * As an edit, so that it can be undone.
   * @param {Buffer} buffer
   * @param {SourceFile} file
   */
  #load(buffer, file) {
    [buffer.saved, buffer.rival, this.#failure] = [file, null, null];
    this.source.update(buffer, { changes: buffer.changeTo(file.text) });
    this.source.refresh();
  }

  /** @param {Buffer} buffer */
  #take(buffer) {
    this.#load(buffer, buffer.rival ?? buffer.saved);
    this.onRevert();
  }

  /**
   * @param {Buffer} [buffer]
   * @param {SourceFile} [over] What may be replaced; by default, what was edited.
   */
  async save(buffer = this.source.active, over = buffer?.saved) {
    if (!buffer?.isEdited) return;
    try {
      const { isSaved, file } = await save({ name: buffer.name, text: buffer.text, version: over?.version });
      [buffer.saved, buffer.rival, this.#failure] = isSaved ? [file, null, null] : [buffer.saved, file, null];
    } catch (error) {
      this.#failure = notice(diagnosticOf(error), () => {});
    }
    this.source.refresh();
  }

  show() {
    this.#saveButton.disabled = this.#revertButton.disabled = !this.source.active?.isEdited;
    const question = (/** @type {Buffer} */ buffer) =>
      buffer.rival &&
      element(
        "div",
        { class: "notice warning" },
        element("code", {}, baseName(buffer.name)),
        " has changed on disk, and your edits are not saved. ",
        button("Load from disk", () => this.#take(buffer)),
        " ",
        button("Overwrite", () => this.save(buffer, buffer.rival ?? undefined)),
      );
    fill(this.source.banner, this.#failure, [...this.source.buffers.values()].map(question));
  }
}
