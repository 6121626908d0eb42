// Numbers, formulas and places, for reading.

/** @param {number} exponent */
const raised = (exponent) => String(exponent).replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻");

/**
 * Short enough for the tick of an axis.
 * @param {number} value
 */
export function compact(value) {
  if (Math.abs(value) < 1e6) return String(Number(value.toPrecision(6)));
  const [digits, exponent] = value.toExponential(3).split("e").map(Number);
  return `${Math.abs(digits) === 1 ? String(digits).slice(0, -1) : `${digits}×`}10${raised(exponent)}`;
}

/**
 * The largest that leaves a whole part.
 * @param {number} value
 * @param {Unit[]} units
 */
export const unitFor = (value, units) => units.findLast((unit) => unit.scale <= (Math.abs(value) || 1)) ?? units[0];

/**
 * @param {number} value
 * @param {Unit[]} units
 */
export function quantity(value, units) {
  const { name, scale } = unitFor(value, units);
  const scaled = value / scale;
  const rounded = Math.abs(scaled) < 1000 ? Number(scaled.toPrecision(4)) : Math.round(scaled);
  return `${Math.abs(rounded) < 1e10 ? rounded : compact(rounded)} ${name}`;
}

/**
 * What the bare numbers of a formula are in.
 * @param {View} view
 */
export function measure({ resource, units }) {
  const { name } = unitFor(1, units);
  return name === resource ? resource : `${resource} in ${name}`;
}

/** @param {string} text */
export const formula = (text) =>
  text.replaceAll("<=", "≤").replaceAll(">=", "≥").replaceAll("&&", "and").replaceAll("*", "·");

/**
 * With two limits on one term as a chain: `1 ≤ n ≤ 7`.
 * @param {string} when
 */
export function condition(when) {
  if (when === "1") return "all arguments";
  return formula(
    /[?|]/.test(when)
      ? when
      : when.replace(/(?<=^|&& )(-?\d+) <= ([^&<=]+) && \2 <= (-?\d+)(?=$| &&)/g, "$1 <= $2 <= $3"),
  );
}

/**
 * The case to quote where there is room for one. The longest formula is that of ordinary arguments,
 * rather than of a loop that is skipped.
 * @param {Piece[]} pieces
 */
export const mainPiece = (pieces) =>
  pieces
    .filter((piece) => piece.upper !== null)
    .sort((a, b) => String(b.upper).length - String(a.upper).length)
    .at(0);

/**
 * Which of the cases one is, in a few words.
 * @param {Piece} piece
 * @param {Piece[]} pieces
 */
export function whichCase({ when }, { length }) {
  if (length === 1) return "";
  return when.length < 24 ? `for ${condition(when)}` : `in one of ${length} cases`;
}

/** @param {Piece} piece */
export function range({ lower, upper }) {
  if (upper === null) return "no upper bound";
  return formula(lower === upper ? upper : `${lower} … ${upper}`);
}

/** @param {Run} run */
export const interval = ({ from, to, goesOn }) => (from === to ? `${from}` : `${from}..${to}`) + (goesOn ? " →" : "");

/** @param {string} path */
export const baseName = (path) => path.slice(path.lastIndexOf("/") + 1);

/** @param {Place} place */
export const placeName = ({ file, line }) => baseName(file) + (line ? `:${line}` : "");
