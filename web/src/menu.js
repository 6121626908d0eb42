// The menu. An entry that the user has not touched stays as the command line and joulebound.toml have it.
import { element, setOptions } from "#src/dom";

/** @type {[string, string][]} */
const LEVELS = [
  ["isa", "ISA"],
  ["llvm", "LLVM"],
  ["both", "both"],
];
/** @type {[string, string][]} */
const OPTIMISATIONS = [..."0123sz"].map((level) => [level, `-O${level}`]);

export class MenuForm {
  /** @type {Choices} */
  choices = {};
  /** @type {InEffect | undefined} */
  #inEffect;
  /** What holds without any choice. @type {Choices | undefined} */
  #initial;
  node = element("form", { class: "menu", "aria-label": "Menu" });

  #action = this.#entry("Action");
  #selects = {
    target: this.#entry("Target"),
    model: this.#entry("Model"),
    resource: this.#entry("Resource"),
    level: this.#entry("Level"),
    optimize: this.#entry("Optimisation"),
  };
  #output = this.#entry("Output");

  /**
   * @param {Menu} menu
   * @param {() => void} onApply
   */
  constructor(menu, onApply) {
    this.menu = menu;
    setOptions(
      this.#action,
      [
        ["analyze", "analyse"],
        ["verify", "check assertions"],
      ],
      "verify",
    );
    setOptions(this.#output, ["source", "HC IR"], "source");
    for (const key of /** @type {(keyof Choices)[]} */ (Object.keys(this.#selects))) {
      this.#selects[key].addEventListener("change", () => this.#choose(key, this.#selects[key].value));
    }
    this.node.append(element("button", { class: "primary", title: "Ctrl+Enter" }, "Apply"));
    this.node.addEventListener("submit", (event) => {
      event.preventDefault();
      onApply();
    });
    this.#show();
  }

  get verifies() {
    return this.#action.value === "verify";
  }

  get output() {
    return this.#output.value;
  }

  /** @param {string} label */
  #entry(label) {
    const select = element("select", { "aria-label": label });
    this.node.append(element("label", {}, element("span", {}, label), select));
    return select;
  }

  /**
   * @param {keyof Choices} key
   * @param {string} value
   */
  #choose(key, value) {
    this.choices[key] = value || undefined;
    if (key === "target") this.choices.model = this.menu.targets.find((own) => own.name === value)?.defaultModel;
    // Some inputs take no such option at all, so the way back is to give none.
    if (key !== "resource" && value === this.#initial?.[key] && (key !== "model" || !this.choices.target)) {
      delete this.choices[key];
      if (key === "target") delete this.choices.model;
    }
    if (key !== "resource" && !this.#resources().includes(this.choices.resource ?? "")) delete this.choices.resource;
    this.#show();
  }

  /** @param {Exclude<keyof Choices, "resource">} key */
  #value(key) {
    return this.choices[key] ?? this.#initial?.[key] ?? this.#inEffect?.[key] ?? "";
  }

  #models() {
    return this.menu.targets.find((own) => own.name === this.#value("target"))?.models ?? [];
  }

  #resources() {
    const name = this.#value("model");
    // Only the model in effect has the resources that the project declares.
    const model = name === this.#inEffect?.model ? this.#inEffect : this.#models().find((own) => own.name === name);
    return [...new Set([...(model?.resources ?? []), "steps"])];
  }

  /**
   * @param {InEffect} inEffect
   * @param {Choices} choices Those that gave it.
   */
  settle(inEffect, choices) {
    this.#inEffect = inEffect;
    const isChosen = (/** @type {string} */ key) => choices[/** @type {keyof Choices} */ (key)] !== undefined;
    const unchosen = Object.entries(inEffect).filter(([key]) => !isChosen(key));
    this.#initial = { ...this.#initial, ...Object.fromEntries(unchosen) };
    this.#show();
  }

  #show() {
    /** @type {(key: Exclude<keyof Choices, "resource">, options: [string, string][]) => void} */
    const offer = (key, options) => {
      const initial = key === "model" && this.choices.target ? undefined : this.#initial?.[key];
      const isMissing = initial !== undefined && options.every(([value]) => value !== initial);
      setOptions(
        this.#selects[key],
        isMissing ? [[initial, initial || "none"], ...options] : options,
        this.#value(key),
      );
    };
    offer(
      "target",
      this.menu.targets.map(({ name }) => [name, name]),
    );
    offer(
      "model",
      this.#models().map(({ name }) => [name, name]),
    );
    offer("level", LEVELS);
    offer("optimize", OPTIMISATIONS);
    setOptions(this.#selects.resource, [["", "default"], ...this.#resources()], this.choices.resource ?? "");
  }
}
