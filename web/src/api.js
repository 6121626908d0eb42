// Calls to the server, with the token of the page's own address.

/**
 * Throws an error that can be shown as it is.
 * @param {string} path
 * @param {unknown} [body]
 */
async function call(path, body) {
  const request = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(path + location.search, request).catch((cause) => {
    throw new Error("the server does not answer; your edits are still here", { cause });
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @type {() => Promise<{stage: string | null, revision: number}>} */
export const status = () => call("/status");

/** @type {() => Promise<SourceFile[]>} */
export const files = () => call("/files");

/** @type {(order: {verify: boolean, choices: Choices, drafts: Record<string, string>}) => Promise<Outcome>} */
export const apply = (order) => call("/apply", order);

/** @type {(run: number, text: string) => Promise<Answer>} */
export const query = (run, text) => call("/query", { run, text });

/** @type {(file: SourceFile) => Promise<{isSaved: boolean, file: SourceFile}>} */
export const save = (file) => call("/save", file);

/** @type {(error: unknown) => Diagnostic} */
export const diagnosticOf = (error) => ({
  kind: "server",
  level: "error",
  file: null,
  line: null,
  message: error instanceof Error ? error.message : String(error),
  notes: [],
});
