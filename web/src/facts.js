// The query box for derived facts, and the list of relations.
import { diagnosticOf, query } from "#src/api";
import { button, element, fill, prose } from "#src/dom";
import { notice } from "#src/results";

const EXAMPLE = "block_param(B, V), loop_header(B)";

/** @param {Answer} answer */
function table({ columns, rows, count }) {
  const isYesOrNo = count === 0 && ["yes", "no"].includes(columns[0]);
  if (isYesOrNo) return [element("p", { role: "status" }, columns[0])];
  const shown = rows.length < count ? `; the first ${rows.length} are shown` : "";
  const head = element(
    "tr",
    {},
    columns.map((name) => element("th", { scope: "col" }, name)),
  );
  const body = rows.map((row) =>
    element(
      "tr",
      {},
      row.map((cell) => element("td", {}, element("code", {}, cell))),
    ),
  );
  return [
    element("p", { class: "muted", role: "status" }, `${count} answer${count === 1 ? "" : "s"}${shown}`),
    element(
      "table",
      { class: "bounds", "aria-label": "Answers" },
      element("thead", {}, head),
      element("tbody", {}, body),
    ),
  ];
}

export class Facts {
  #input = element("input", { "aria-label": "Query", placeholder: EXAMPLE, spellcheck: "false", autocomplete: "off" });
  #form = element("form", { class: "query" }, this.#input, element("button", { class: "primary" }, "Run"));
  #answer = element("div");
  #relations = element("dl", { class: "relations" });
  node = element(
    "div",
    { class: "results" },
    this.#form,
    this.#answer,
    element("h2", {}, "Relations"),
    this.#relations,
  );
  #run = -1;
  #asked = 0;

  constructor() {
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#ask(this.#input.value.trim() || EXAMPLE);
    });
  }

  /**
   * @param {number} run
   * @param {Relation[]} relations
   */
  show(run, relations) {
    this.#run = run;
    this.#asked++;
    const entry = (/** @type {Relation} */ { name, columns, meaning }) => [
      element(
        "dt",
        {},
        button(`${name}(${columns.join(", ")})`, () => this.#ask(name), { class: "link" }),
      ),
      element("dd", {}, prose(meaning)),
    ];
    fill(this.#relations, relations.flatMap(entry));
    fill(this.#answer);
  }

  /** @param {string} text */
  async #ask(text) {
    const turn = ++this.#asked;
    this.#input.value = text;
    this.#input.focus();
    fill(this.#answer, element("p", { class: "muted" }, "Searching…"));
    const shown = await query(this.#run, text).then(table, (error) => notice(diagnosticOf(error), () => {}));
    if (turn === this.#asked) fill(this.#answer, shown);
  }
}
