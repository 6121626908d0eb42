// Starts joulebound and Chromium for the tests. JOULEBOUND names the binary, and CHROMIUM the browser.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} Test */
/** @typedef {import("playwright-core").Page} Tab */

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BINARY = resolve(process.env.JOULEBOUND ?? join(ROOT, "target/debug/joulebound"));
const PATIENCE_MS = 180_000;
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** @param {string} path */
export const example = (path) => readFileSync(join(ROOT, "testdata", path), "utf8");

function browserPath() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = names.flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)));
  return process.env.CHROMIUM ?? paths.find(existsSync) ?? assert.fail("no Chromium is on PATH");
}

/**
 * @param {string} folder
 * @param {string} name
 * @param {string} text
 */
export function write(folder, name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}

/**
 * What a command prints as JSON.
 * @param {string} folder
 * @param {string[]} words
 */
export function command(folder, ...words) {
  const made = spawnSync(BINARY, [...words, "--format", "json"], { cwd: folder, encoding: "utf8" });
  assert.ok(made.status === 0 || made.status === 1, String(made.error ?? made.stderr));
  return JSON.parse(made.stdout);
}

/**
 * @param {Test} test
 * @param {Record<string, string>} files
 */
export function project(test, files) {
  const folder = mkdtempSync(join(tmpdir(), "joulebound-"));
  test.after(() => rmSync(folder, { recursive: true }));
  Object.entries(files).forEach(([name, text]) => write(folder, name, text));
  return folder;
}

/**
 * The test fails if a script does, or if the page asks for anything but its own address.
 * @param {Test} test
 * @param {string} address
 */
async function visit(test, address) {
  const browser = await chromium.launch({ executablePath: browserPath(), args: QUIET });
  const tab = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  tab.setDefaultTimeout(PATIENCE_MS);
  /** @type {string[]} */
  const faults = [];
  const own = address.startsWith("file:") ? address : new URL("/", address).href;
  tab.on("pageerror", (error) => faults.push(error.message));
  tab.on("console", (entry) => entry.text().includes("Content Security Policy") && faults.push(entry.text()));
  tab.on(
    "request",
    (request) => [own, "data:"].some((start) => request.url().startsWith(start)) || faults.push(request.url()),
  );
  test.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  await tab.goto(address);
  return tab;
}

/**
 * @param {Test} test
 * @param {Record<string, string>} files
 */
export function report(test, files) {
  const folder = project(test, files);
  const made = spawnSync(BINARY, ["verify", ".", "--format", "html", "--fail-on", "never"], {
    cwd: folder,
    maxBuffer: 1 << 26,
  });
  assert.equal(made.status, 0, String(made.error ?? made.stderr));
  writeFileSync(join(folder, "report.html"), made.stdout);
  return visit(test, pathToFileURL(join(folder, "report.html")).href);
}

/**
 * @param {Test} test
 * @param {Record<string, string>} files
 */
export async function serve(test, files) {
  const folder = project(test, files);
  const server = spawn(BINARY, ["serve", "."], { cwd: folder, stdio: ["ignore", "pipe", "ignore"] });
  test.after(() => server.kill());
  for await (const address of createInterface(server.stdout)) return { tab: await visit(test, address), folder };
  return assert.fail("the server printed no address");
}

/**
 * Waits until the element has this text.
 * @param {Tab} tab
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
export const see = (tab, selector, hasText) =>
  tab.locator(selector).filter({ hasText, visible: true }).first().waitFor();

/**
 * Does something that makes the page apply, and waits for the outcome.
 * @param {Tab} tab
 * @param {() => unknown} action
 */
export async function applied(tab, action, state = "Up to date") {
  const answered = tab.waitForResponse(/\/apply/);
  await action();
  await answered;
  await see(tab, ".state", state);
}

/**
 * All the text of the file that is shown, which must be short enough to be drawn whole.
 * @param {Tab} tab
 */
export const editorText = async (tab) => (await tab.locator(".source .cm-line").allTextContents()).join("\n");

/**
 * Puts the cursor at the end of a line of the file that is shown.
 * @param {Tab} tab
 * @param {string} hasText
 */
export async function goToEndOf(tab, hasText) {
  await tab.locator(".source .cm-line").filter({ hasText }).first().click();
  await tab.keyboard.press("End");
}

/**
 * The pixels of the plot, to compare with later ones.
 * @param {Tab} tab
 */
export const picture = (tab) =>
  tab.locator(".plot:not(.map) canvas").evaluate((canvas) => /** @type {HTMLCanvasElement} */ (canvas).toDataURL());

/**
 * Waits until the plot has changed. `waitForFunction` would need `eval`, which the page's policy forbids.
 * @param {Tab} tab
 * @param {string} old
 */
export async function redrawn(tab, old) {
  const deadline = Date.now() + PATIENCE_MS;
  while ((await picture(tab)) === old) {
    assert.ok(Date.now() < deadline, "the plot was not drawn again");
    await tab.waitForTimeout(20);
  }
}
