// The page with a server behind it: applies the menu, shows progress, and follows the files on disk.
import { diagnosticNotes } from "#src/annotations";
import * as api from "#src/api";
import { budgetChanges } from "#src/budget";
import { Keeper } from "#src/conflicts";
import { element, fill } from "#src/dom";
import { Facts } from "#src/facts";
import { MenuForm } from "#src/menu";
import { notice } from "#src/results";
import { shell } from "#src/shell";
import { tabs, textPanel } from "#src/tabs";

/** @typedef {import("#src/buffers").Snapshot} Snapshot */
/** @typedef {Parameters<typeof api.apply>[0]} Order */

const POLL_MS = 500;

export class Live {
  #facts = new Facts();
  #texts = { output: textPanel(), hcir: textPanel(), assembly: textPanel() };
  #stage = element("span", { role: "status" });
  #clock = element("span", { class: "muted" });
  #progress = element("progress", { "aria-label": "Working", hidden: true });
  #problem = element("div", { role: "alert" });
  /** When the work under way began. @type {number | null} */
  #since = null;
  /** Whether to apply again once it is done. */
  #isDue = false;
  /** Whether the user has asked for that, rather than a change on disk. */
  #isAsked = false;
  /**
   * What the results on show were made from.
   * @type {{order: Order, output: string, snapshot: Snapshot, revision?: number} | null}
   */
  #shown = null;
  #isLost = false;

  /**
   * @param {Page} page
   * @param {Menu} menu
   * @param {import("#src/source-pane").SourcePane} source
   * @param {import("#src/results").Results} results
   */
  constructor(page, menu, source, results) {
    this.source = source;
    this.results = results;
    this.revision = page.revision;
    this.menu = new MenuForm(menu, () => this.apply());
    this.keeper = new Keeper(source, () => this.apply());
    const { output, hcir, assembly } = this.#texts;
    this.tabs = tabs({
      Results: results.node,
      Output: output.node,
      "HC IR": hcir.node,
      Assembly: assembly.node,
      Facts: this.#facts.node,
    });
    const state = element("div", { class: "state" }, this.#progress, this.#stage, this.#clock);
    this.showTotals = shell(page, source.node, [
      this.menu.node,
      element("div", { class: "bar" }, this.tabs.list, state),
      this.#problem,
      ...this.tabs.panels,
    ]);
  }

  start() {
    this.source.onChange = () => {
      this.keeper.show();
      this.#showState();
    };
    this.menu.node.addEventListener("change", () => this.#showState());
    addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || !["Enter", "s"].includes(event.key)) return;
      event.preventDefault();
      if (event.key === "s") this.keeper.save();
      else this.apply();
    });
    this.source.refresh();
    this.apply();
    this.#poll();
  }

  /** @returns {Order} */
  #order() {
    const edited = this.keeper.edited().filter((buffer) => !buffer.isGone);
    const drafts = Object.fromEntries(edited.map(({ name, text }) => [name, text]));
    return { verify: this.menu.verifies, choices: { ...this.menu.choices }, drafts };
  }

  /** Whether the results on show are those of the menu, the editor and the disk as they are now. */
  #isCurrent() {
    if (!this.#shown) return false;
    const { order, output, snapshot, revision } = this.#shown;
    const hasSameMenu =
      order.verify === this.menu.verifies &&
      JSON.stringify(order.choices) === JSON.stringify(this.menu.choices) &&
      output === this.menu.output;
    const buffers = [...this.source.buffers.values()].filter((buffer) => !buffer.isGone);
    const hasSameTexts = buffers.every(({ name, state }) => snapshot.get(name)?.doc.eq(state.doc));
    return hasSameMenu && hasSameTexts && revision === this.revision;
  }

  #showState() {
    const isCurrent = this.#isCurrent();
    document.body.classList.toggle("stale", !isCurrent || this.#isLost || this.#problem.hasChildNodes());
    if (this.#since !== null) return;
    const text = this.#isLost
      ? "The server does not answer"
      : this.#problem.hasChildNodes()
        ? "Failed"
        : isCurrent
          ? "Up to date"
          : "Changes not applied";
    if (this.#stage.textContent !== text) fill(this.#stage, text);
    this.#stage.className = text === "Up to date" ? "muted" : "pending";
  }

  async apply({ isAsked = true } = {}) {
    this.#isDue = true;
    this.#isAsked ||= isAsked;
    if (this.#since !== null) return;
    this.#since = Date.now();
    [this.#progress.hidden, this.#stage.className, this.#stage.textContent] = [false, "", "Compiling"];
    while (this.#isDue) {
      this.#isDue = false;
      await this.#applyOnce();
    }
    [this.#since, this.#progress.hidden, this.#clock.textContent] = [null, true, ""];
    this.#showState();
  }

  async #applyOnce() {
    const [order, snapshot, revision] = [this.#order(), this.source.snapshot(), this.revision];
    const isAsked = this.#isAsked;
    this.#isAsked = false;
    try {
      const outcome = await api.apply(order);
      // Files that are already open are left to the poll, since this may be older than a save.
      for (const file of outcome.files.filter(({ name }) => !this.source.buffers.has(name))) {
        snapshot.set(file.name, this.source.add(file).moment);
      }
      if ("error" in outcome) return this.#fail(outcome.error, snapshot, isAsked);
      this.#succeed(outcome, snapshot, order.choices);
      this.#shown = { order, output: this.menu.output, snapshot, revision };
    } catch (error) {
      this.#fail(api.diagnosticOf(error), snapshot, isAsked);
    }
  }

  /**
   * @param {Diagnostic} error
   * @param {Snapshot} snapshot
   * @param {boolean} isAsked
   */
  #fail(error, snapshot, isAsked) {
    const notes = diagnosticNotes(error);
    const stale =
      this.#shown && element("p", { class: "muted" }, "Below are the last results, from before this error.");
    fill(
      this.#problem,
      notice(error, (place) => this.source.goTo(place, snapshot, true)),
      stale,
    );
    this.source.annotate({ notes }, snapshot);
    if (isAsked) notes.forEach((note) => this.source.reveal(note, snapshot));
    this.showTotals(null);
  }

  /**
   * @param {Success & {run: number}} outcome
   * @param {Snapshot} snapshot
   * @param {Choices} choices
   */
  #succeed({ report, inEffect, annotated, hcir, assembly, relations, run }, snapshot, choices) {
    fill(this.#problem);
    this.menu.settle(inEffect, choices);
    this.showTotals(report);
    this.results.show(report, snapshot, {
      setBudget: (assertion, budget) => this.#setBudget(assertion, budget, snapshot),
      resource: choices.resource === this.#shown?.order.choices.resource ? undefined : choices.resource,
    });
    const copies = annotated
      .map(({ name, text }) => (annotated.length > 1 ? `// ---- ${name}\n${text}` : text))
      .join("\n");
    if (this.menu.output === "source")
      this.#texts.output.show(`Annotated ${annotated[0]?.name}`, copies || "There is no source to annotate.");
    else this.#texts.output.show("HC IR", hcir);
    this.#texts.hcir.show("HC IR", hcir);
    this.#texts.assembly.show("Assembly", assembly || "No machine code was made.");
    this.#facts.show(run, relations);
    if (this.#shown && this.#shown.output !== this.menu.output) this.tabs.select("Output");
  }

  /**
   * Edits the budget in the source, which is not saved by that, and applies.
   * @param {Assertion} assertion
   * @param {string} budget
   * @param {Snapshot} snapshot
   * @returns {string | undefined} Why it cannot be done.
   */
  #setBudget(assertion, budget, snapshot) {
    const buffer = this.source.buffers.get(assertion.place.file);
    const moment = snapshot.get(assertion.place.file);
    if (!buffer || !moment) return "This assertion is in a file that the page cannot edit.";
    const changes = budgetChanges(buffer, moment, assertion, budget);
    if (typeof changes === "string") return changes;
    this.source.open(buffer);
    this.source.update(buffer, { changes });
    this.apply();
  }

  async #poll() {
    try {
      const { stage, revision } = await api.status();
      this.#isLost = false;
      if (this.#since !== null) {
        if (stage && this.#stage.textContent !== stage) fill(this.#stage, stage);
        fill(this.#clock, `${Math.floor((Date.now() - this.#since) / 1000)} s`);
      }
      if (revision !== this.revision) {
        await this.keeper.reload();
        this.revision = revision;
        this.apply({ isAsked: false });
      }
    } catch {
      this.#isLost = true;
    }
    this.#showState();
    setTimeout(() => this.#poll(), POLL_MS);
  }
}
