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

/** @param {string} when */
export const condition = (when) => (when === "1" ? "all arguments" : formula(when));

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
