// Finds where the budget of an assertion is written, so that all of it is replaced and nothing else.

/** @typedef {import("#src/buffers").Buffer} Buffer */
/** @typedef {{head: string, from: number, to: number, text: string}} Written `head` is the status, name and scope. */

const STRING_OR_COMMENT = /"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*'|\/\/(?:\\\n|.)*|\/\*[^]*?(?:\*\/|$)/g;
const PRAGMA_START = /^(?=[ \t]*#[ \t]*pragma\b)/m;
/** The head, what follows up to the budget, and the budget. */
const PRAGMA_PARTS = /^(\s*#\s*pragma\b[^(]*\([^)]*\))([\s\\]*:(?:[^]*?==>)?[\s\\]*)([^]*?)\s*$/;

/** @param {string} text */
const blankComments = (text) =>
  text.replace(STRING_OR_COMMENT, (piece) => (piece.startsWith("/") ? piece.replace(/[^\n]/g, " ") : piece));

/** @param {string} text */
const withoutSpaces = (text) => text.replace(/\s/g, "");

/** @param {string} budget */
export const isWrapped = (budget) => /^\([^()]*\)$/.test(budget);

/**
 * Whether a pragma goes on over the next line, as src/assertion/scan.rs has it.
 * @param {string} budget
 * @param {string} rest What follows its line.
 */
const goesOn = (budget, rest) =>
  budget.split("(").length !== budget.split(")").length ||
  /[\\:><=&|+\-*/%?,]$/.test(budget) ||
  /^\s*(==>|&&|\|\||[:<>])/.test(rest);

/**
 * The budget of each pragma in a part of the text. There are several where an annotated copy has split an assertion.
 * @param {string} text
 * @param {number} from
 * @param {number} to
 * @returns {Written[]} None unless each is whole on one line, without a comment inside.
 */
function budgetsIn(text, from, to) {
  const code = blankComments(text);
  const found = [];
  let start = from;
  for (const pragma of code.slice(from, to).split(PRAGMA_START)) {
    const parts = PRAGMA_PARTS.exec(pragma);
    if (!parts) return [];
    const [, head, condition, budget] = parts;
    const at = start + head.length + condition.length;
    start += pragma.length;
    if (budget.includes("\n") || !text.startsWith(budget, at) || goesOn(budget, code.slice(start))) return [];
    found.push({ head: withoutSpaces(head), from: at, to: at + budget.length, text: budget });
  }
  return found;
}

/**
 * The changes that give an assertion this budget, whichever it has in the editor now.
 * @param {Buffer} buffer
 * @param {import("#src/buffers").Moment} moment The text that the assertion was read from.
 * @param {Assertion} assertion
 * @param {string} budget
 * @returns {{from: number, to: number, insert: string}[] | string} Or why it cannot be done.
 */
export function budgetChanges(buffer, moment, assertion, budget) {
  const { doc } = moment;
  const [first, last] = [assertion.place.line, assertion.lastLine];
  const analysed = last <= doc.lines ? budgetsIn(doc.toString(), doc.line(first).from, doc.line(last).to) : [];
  // A macro or a `#line` can make the text at that place something else than what was analysed.
  if (!analysed.length || withoutSpaces(analysed[0].text) !== withoutSpaces(assertion.budget))
    return "The source does not spell this budget out on one line; edit it there.";

  const [firstNow, lastNow] = [buffer.locate(first, moment), buffer.locate(last, moment)];
  const present = firstNow && lastNow ? budgetsIn(buffer.text, firstNow.from, lastNow.to) : [];
  if (present.length !== analysed.length || present.some(({ head }, at) => head !== analysed[at].head))
    return "This assertion has changed in the editor; apply first.";

  return present.map(({ from, to, text }) => {
    const margin = isWrapped(text) ? 1 : 0;
    return { from: from + margin, to: to - margin, insert: budget };
  });
}
