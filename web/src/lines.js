// Follows a line through edits.

/** @typedef {{from: number, to: number}} Span */

/**
 * Where the text of a line is after a change.
 * @param {Span} span
 * @param {import("@codemirror/state").ChangeDesc} change
 * @returns {Span | undefined} None once all of it is deleted, since another line then has its place.
 */
export function follow(span, change) {
  const from = change.mapPos(span.from, 1);
  if (span.from === span.to) return { from, to: from };
  const to = change.mapPos(span.to, -1);
  return from < to ? { from, to } : undefined;
}
