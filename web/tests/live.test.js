// The page of `joulebound serve`.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { applied, example, see, serve } from "./harness.js";

const BIQUAD = example("biquad/biquad.xc");
const SMALL = "#pragma check f(x) : \\\n    (cycles <= 99) // cycles <= 99 </script>\nint f(int x) { return x + 1; }\n";

/** @param {import("./harness.js").Tab} tab */
const apply = (tab) => applied(tab, () => tab.getByRole("button", { name: "Apply" }).press("Enter"));

test("the biquad follows its budget and the menu, and answers a query", async (t) => {
  const { tab, folder } = await serve(t, { "biquad.xc": BIQUAD });
  await apply(tab);
  await see(tab, ".summary .checked", "N = 1..7");

  await tab.getByLabel("Budget").fill("energy <= 420 nJ");
  await tab.getByLabel("Budget").press("Enter");
  await see(tab, ".summary .checked", "N = 1..4");
  await see(tab, ".source .cm-line", "(energy <= 420 nJ)");

  await see(tab, "dl", "machine code (ISA)");
  await tab.getByLabel("Level", { exact: true }).selectOption("llvm");
  await see(tab, ".state", "Changes not applied");
  await apply(tab);
  await see(tab, "dl", /LevelLLVM IR/);
  await see(tab, ".summary .checked", "N = 1..4");
  assert.equal(readFileSync(join(folder, "biquad.xc"), "utf8"), BIQUAD);

  await tab.getByRole("tab", { name: "Results" }).press("ArrowRight");
  await see(tab, "[role=tabpanel]", "An equaliser");
  await tab.keyboard.press("ArrowRight");
  await see(tab, "[role=tabpanel]", ":- ");
  await tab.keyboard.press("ArrowRight");
  await see(tab, "[role=tabpanel]", "biquadCascade:");
  await tab.keyboard.press("ArrowRight");
  await tab.getByLabel("Query").fill("block_param(B, V), loop_header(B)");
  await tab.keyboard.press("Enter");
  await see(tab, "[aria-label=Answers] td", /^biquadCascade_/);
  await tab.getByLabel("Query").fill("<b>loop</b>(B)");
  await tab.keyboard.press("Enter");
  await see(tab, ".notice", "there is no relation <b>loop</b>");
});

test("every entry of the menu has its effect", async (t) => {
  const { tab } = await serve(t, { "a.c": SMALL });
  /** @type {(label: string, value: string) => Promise<unknown>} */
  const choose = (label, value) => tab.getByLabel("Menu").getByLabel(label).selectOption(value);
  await see(tab, ".model", "stm32f051-20mhz");
  await choose("Target", "rv32");
  await choose("Model", "hazard3");
  await choose("Action", "analyse");
  await choose("Resource", "stack");
  await apply(tab);
  await see(tab, ".model", "hazard3");
  await see(tab, ".summary tr[aria-current]", /^fstack in bytes0$/);
  await choose("Optimisation", "-O0");
  await choose("Output", "HC IR");
  await apply(tab);
  await see(tab, "[role=tabpanel]", ":- entry f(");
  await tab.getByRole("tab", { name: "Results" }).click();
  await see(tab, ".summary tr[aria-current]", /^fstack in bytes16$/);
});

test("an error appears at its line, and only Save writes the file", async (t) => {
  const { tab, folder } = await serve(t, { "a.c": SMALL });
  const stored = () => readFileSync(join(folder, "a.c"), "utf8");
  await see(tab, ".summary", "checked");
  await tab.getByRole("textbox", { name: "a.c", exact: true }).press("Control+Home");
  await tab.keyboard.insertText("int g = nowhere;\n");
  await tab.keyboard.press("Control+Enter");
  await see(tab, ".cm-line:has-text('int g') + .aside", /error: .*nowhere/);
  await see(tab, ".side [role=alert]", "a.c:1");

  // The budget is found again, though its line has moved since the last results.
  await tab.getByLabel("Budget").fill("cycles <= 1");
  const answered = tab.waitForResponse(/\/apply/);
  await tab.getByLabel("Budget").press("Enter");
  await answered;
  await tab.getByRole("textbox", { name: "a.c", exact: true }).press("Control+Home");
  await tab.keyboard.insertText("// ");
  await apply(tab);
  await see(tab, ".summary", "false");
  assert.equal(stored(), SMALL);

  await tab.keyboard.press("Control+s");
  await see(tab, ".tools :disabled", "Save");
  assert.equal(stored(), `// int g = nowhere;\n${SMALL.replace("(cycles <= 99)", "(cycles <= 1)")}`);
});

test("a save in another editor refreshes the page, and never meets an edit in silence", async (t) => {
  const { tab, folder } = await serve(t, { "a.c": SMALL });
  const path = join(folder, "a.c");
  await see(tab, ".summary", "checked");
  writeFileSync(path, SMALL.replaceAll("99", "1"));
  await see(tab, ".summary", "false");
  await see(tab, ".source .cm-line", "(cycles <= 1)");

  await tab.getByRole("textbox", { name: "a.c", exact: true }).press("Control+Home");
  await tab.keyboard.insertText("// mine\n");
  writeFileSync(path, "// theirs\n");
  await see(tab, ".source [role=alert]", "has changed on disk");
  const answered = tab.waitForResponse(/\/save/);
  await tab.keyboard.press("Control+s");
  await answered;
  assert.equal(readFileSync(path, "utf8"), "// theirs\n");
  await tab.getByRole("button", { name: "Overwrite" }).click();
  await see(tab, ".tools :disabled", "Save");
  assert.match(readFileSync(path, "utf8"), /^\/\/ mine\n#pragma/);
});

test("work that takes a while shows its progress", async (t) => {
  const { tab } = await serve(t, { "a.c": SMALL });
  await see(tab, ".state", "Up to date");
  /** @type {import("playwright-core").Route[]} */
  const held = [];
  await tab.route(/\/apply/, (route) => held.push(route));
  await tab.keyboard.press("Control+Enter");
  await tab.getByRole("progressbar").waitFor();
  await see(tab, ".state", /[1-9]\d* s/);
  assert.equal(held.length, 1);
  await held[0].continue();
  await see(tab, ".state", "Up to date");
});
