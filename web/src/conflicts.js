// Keeps the editor and the disk in step, without losing what either has.
import { diagnosticOf, files, save } from "#src/api";
import { button, element, fill } from "#src/dom";
import { baseName } from "#src/format";
import { notice } from "#src/results";
import { isolateHistory } from "#vendor/codemirror";

/** @typedef {import("#src/buffers").Buffer} Buffer */

export class Keeper {
  #saveButton = button("Save", () => this.save(), { title: "Ctrl+S" });
  #revertButton = button("Revert", () => this.source.active && this.#take(this.source.active), {
    title: "Go back to the file on disk",
  });
  /** @type {HTMLElement | null} */
  #failure = null;
  /** The last request for the disk. @type {Promise<unknown>} */
  #latest = Promise.resolve();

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

  /**
   * Makes one request at a time, so that no answer is taken in after a newer one.
   * @param {() => Promise<void>} request
   */
  #inTurn(request) {
    const done = this.#latest.then(request);
    this.#latest = done.catch(() => {});
    return done;
  }

  /** Takes in the files as they are on disk now. */
  reload() {
    return this.#inTurn(async () => this.#merge(await files()));
  }

  /** @param {SourceFile[]} onDisk */
  #merge(onDisk) {
    for (const buffer of this.source.buffers.values()) {
      buffer.isGone = onDisk.every((file) => file.name !== buffer.name);
      // Closing the file that is shown would send the next keys into another.
      if (buffer.isGone && !buffer.isEdited && buffer !== this.source.active) this.source.remove(buffer);
    }
    for (const file of onDisk) {
      const buffer = this.source.buffers.get(file.name);
      if (!buffer) this.source.add(file);
      else if (file.version === buffer.saved.version) buffer.rival = null;
      else if (buffer.isEdited && buffer.text !== file.text) buffer.rival = file;
      else this.#load(buffer, file);
    }
    this.source.refresh();
  }

  /**
   * As an edit of its own, so that undoing it gives back all that was typed.
   * @param {Buffer} buffer
   * @param {SourceFile} file
   */
  #load(buffer, file) {
    [buffer.saved, buffer.rival, this.#failure] = [file, null, null];
    this.source.update(buffer, { changes: buffer.changeTo(file.text), annotations: isolateHistory.of("full") });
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
  save(buffer = this.source.active, over) {
    return this.#inTurn(async () => {
      if (!buffer?.isEdited) return;
      try {
        const { version } = over ?? buffer.saved;
        const { isSaved, file } = await save({ name: buffer.name, text: buffer.text, version });
        [buffer.saved, buffer.rival, this.#failure] = isSaved ? [file, null, null] : [buffer.saved, file, null];
      } catch (error) {
        this.#failure = notice(diagnosticOf(error), () => {});
      }
      this.source.refresh();
    });
  }

  /** @param {Buffer} buffer */
  #question(buffer) {
    /** @param {import("#src/dom").Child[]} rest */
    const warning = (...rest) =>
      element("div", { class: "notice warning" }, element("code", {}, baseName(buffer.name)), rest);
    if (buffer.isGone)
      return warning(
        " is no longer on disk, so it is not analysed and cannot be saved. ",
        button(buffer.isEdited ? "Discard edits" : "Close", () => this.source.remove(buffer)),
      );
    const { rival } = buffer;
    if (!rival || !buffer.isEdited) return null;
    return warning(
      " has changed on disk, and the text here is not saved. ",
      button("Load from disk", () => this.#take(buffer)),
      " ",
      button("Overwrite", () => this.save(buffer, rival)),
    );
  }

  show() {
    const { active, buffers, banner } = this.source;
    this.#saveButton.disabled = this.#revertButton.disabled = !active?.isEdited || active.isGone;
    const questions = [...buffers.values()].map((buffer) => this.#question(buffer));
    fill(banner, this.#failure, questions);
  }
}
