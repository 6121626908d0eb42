// Builds elements. Strings become text nodes, so nothing that is shown can be markup.

/** @typedef {Node | string | false | null | undefined} Child */

/** @param {(Child | Child[])[]} children */
const present = (children) => /** @type {(Node | string)[]} */ (children.flat().filter(Boolean));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | null | undefined>} attributes
 * @param {(Child | Child[])[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value != null) made.setAttribute(name, value === true ? "" : String(value));
  }
  made.append(...present(children));
  return made;
}

/**
 * @param {unknown} node
 * @returns {node is HTMLInputElement}
 */
const isTextField = (node) => node instanceof HTMLInputElement && node.type === "text";

/**
 * Gives a function that returns the focus, if it is inside now, to the element with the same `data-key`.
 * What is being typed there goes with it, if the new field is for the same value.
 * @param {HTMLElement} parent
 */
export function holdFocus(parent) {
  const old = document.activeElement;
  const key = parent.contains(old) && old?.getAttribute("data-key");
  return () => {
    const heir = key && parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
    if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
    if (isTextField(old) && isTextField(heir) && old.defaultValue === heir.defaultValue) {
      heir.value = old.value;
      heir.setSelectionRange(old.selectionStart, old.selectionEnd);
    }
  };
}

/**
 * Replaces the contents, and keeps the focus.
 * @param {HTMLElement} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  const refocus = holdFocus(parent);
  parent.replaceChildren(...present(children));
  refocus();
}

/**
 * @param {Child | Child[]} label
 * @param {() => unknown} action
 * @param {Parameters<typeof element>[1]} attributes
 */
export function button(label, action, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, label);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {HTMLSelectElement} select
 * @param {(string | [string, string])[]} options Values, or values with their labels.
 * @param {string} chosen
 */
export function setOptions(select, options, chosen) {
  const pairs = options.map((own) => (typeof own === "string" ? [own, own] : own));
  if (!pairs.some(([value]) => value === chosen)) pairs.unshift([chosen, chosen || "default"]);
  fill(
    select,
    pairs.map(([value, label]) => element("option", { value }, label)),
  );
  select.value = chosen;
}

/**
 * Prose in which `backticks` mark code, as in joulebound's messages.
 * @param {string} text
 */
export const prose = (text) => text.split(/`([^`]*)`/).map((part, at) => (at % 2 ? element("code", {}, part) : part));
