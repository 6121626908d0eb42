// The page with a server behind it: applies the menu, shows progress, and follows the files on disk.
import { diagnosticNotes } from "#src/annotations";
import * as api from "#src/api";
import { Keeper } from "#src/conflicts";
import { element, fill } from "#src/dom";
import { Facts } from "#src/facts";
import { MenuForm } from "#src/menu";
import { notice } from "#src/results";
import { shell } from "#src/shell";
import { tabs, textPanel } from "#src/tabs";

/** @typedef {import("#src/buffers").Snapshot} Snapshot */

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
  /** What the results on show were made from. @type {{order: string, output: string, resource?: string} | null} */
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

  #order() {
    const drafts = Object.fromEntries(this.keeper.edited().map(({ name, text }) => [name, text]));
    return { verify: this.menu.verifies, choices: { ...this.menu.choices }, drafts };
  }

  #showState() {
    if (this.#since !== null) return;
    const isCurrent = this.#shown?.order === JSON.stringify(this.#order()) && this.#shown.output === this.menu.output;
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

  async apply() {
    this.#isDue = true;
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
    const [order, snapshot] = [this.#order(), this.source.snapshot()];
    try {
      const outcome = await api.apply(order);
      // Files that are already open are left to the poll, since this may be older than a save.
      outcome.files.filter(({ name }) => !this.source.buffers.has(name)).forEach((file) => this.source.add(file));
      if ("error" in outcome) return this.#fail(outcome.error, snapshot);
      this.#succeed(outcome, snapshot, order.choices);
      this.#shown = { order: JSON.stringify(order), output: this.menu.output, resource: order.choices.resource };
    } catch (error) {
      this.#fail(api.diagnosticOf(error), snapshot);
    }
  }

  /**
   * @param {Diagnostic} error
   * @param {Snapshot} snapshot
   */
  #fail(error, snapshot) {
    const notes = diagnosticNotes(error);
    const stale =
      this.#shown && element("p", { class: "muted" }, "Below are the last results, from before this error.");
    fill(
      this.#problem,
      notice(error, (place) => this.source.goTo(place, snapshot, true)),
      stale,
    );
    this.source.annotate({ notes }, snapshot);
    notes.forEach((note) => this.source.goTo(note, snapshot, false));
    this.results.node.classList.add("stale");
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
    this.results.node.classList.remove("stale");
    this.results.show(report, snapshot, {
      setBudget: (assertion, old, budget) => this.#setBudget(assertion, old, budget, snapshot),
      resource: choices.resource === this.#shown?.resource ? undefined : choices.resource,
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
   * @param {string} old
   * @param {string} budget
   * @param {Snapshot} snapshot
   */
  #setBudget({ place, lastLine }, old, budget, snapshot) {
    const buffer = this.source.buffers.get(place.file);
    const changes = [];
    for (let number = place.line; number <= lastLine; number++) {
      const line = buffer?.locate(number, snapshot.get(place.file));
      // A comment may repeat the budget after it.
      const column = line?.text.split(/\/[/*]/)[0].lastIndexOf(old) ?? -1;
      if (line && column >= 0)
        changes.push({ from: line.from + column, to: line.from + column + old.length, insert: budget });
    }
    if (!buffer || !changes.length) return false;
    this.source.open(buffer);
    this.source.update(buffer, { changes });
    this.apply();
    return true;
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
        this.keeper.merge(await api.files());
        this.revision = revision;
        this.apply();
      }
    } catch {
      this.#isLost = true;
    }
    this.#showState();
    setTimeout(() => this.#poll(), POLL_MS);
  }
}
