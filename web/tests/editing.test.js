// The editor has exactly the text that was typed. Every key is really pressed, and the whole text is compared.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { applied, editorText, goToEndOf, see, serve, write } from "./harness.js";

const SOURCE = `#pragma check f(x) : (cycles <= 100)
#pragma check g(x) : (cycles <= 100)
int f(int x) { return x + 1; }
int g(int x) { return x + 2; }
int h(int x) { return x + 3; }
#pragma check f(x) : (stack <= 64)`;

test("typing beside a verdict or an error keeps every line, and Save writes just that", async (t) => {
  const { tab, folder } = await serve(t, { "a.c": SOURCE });
  await see(tab, ".state", "Up to date");
  await goToEndOf(tab, "check f(x)");
  await tab.keyboard.type(" // mine");
  let expected = SOURCE.replace("100)", "100) // mine");
  assert.equal(await editorText(tab), expected);

  await goToEndOf(tab, "x + 2");
  await tab.keyboard.type(" oops oops");
  await applied(tab, () => tab.keyboard.press("Control+Enter"), "Failed");
  await see(tab, ".cm-line:has-text('oops') + .aside", "error");
  await tab.keyboard.type("!");
  expected = expected.replace("2; }", "2; } oops oops!");
  assert.equal(await editorText(tab), expected);

  await tab.keyboard.press("Control+s");
  await see(tab, ".tools :disabled", "Save");
  assert.equal(readFileSync(join(folder, "a.c"), "utf8"), expected);
});

/** What each key does to a text and a selection, by rules that owe nothing to the editor. */
class PlainEditor {
  anchor = 0;
  head = 0;

  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }

  /** @param {string} key */
  press(key) {
    const isEmpty = this.anchor === this.head;
    let [from, to] = [Math.min(this.anchor, this.head), Math.max(this.anchor, this.head)];
    const [before, after] = [Math.max(this.head - 1, 0), Math.min(this.head + 1, this.text.length)];
    if (key === "Shift+ArrowLeft") this.head = before;
    else if (key === "Shift+ArrowRight") this.head = after;
    else if (key === "ArrowLeft") this.anchor = this.head = isEmpty ? before : from;
    else if (key === "ArrowRight") this.anchor = this.head = isEmpty ? after : to;
    else {
      if (isEmpty && key === "Backspace") from = before;
      if (isEmpty && key === "Delete") to = after;
      const typed = { Backspace: "", Delete: "", Enter: "\n" }[key] ?? key;
      this.text = this.text.slice(0, from) + typed + this.text.slice(to);
      this.anchor = this.head = from + typed.length;
    }
  }
}

test("keys at the ends of lines with notes do what they do in a plain editor", async (t) => {
  const { tab } = await serve(t, { "a.c": SOURCE });
  await see(tab, ".state", "Up to date");
  const sequences = [
    "x ArrowRight y Backspace Backspace z",
    "Delete x ArrowLeft ArrowLeft y",
    "Shift+ArrowRight x y",
    "ArrowLeft Shift+ArrowRight Shift+ArrowRight Shift+ArrowRight x y",
    "x Enter y Enter Backspace Backspace z",
  ];
  for (const line of SOURCE.split("\n")) {
    for (const keys of sequences) {
      await goToEndOf(tab, line);
      const plain = new PlainEditor(SOURCE);
      plain.anchor = plain.head = SOURCE.indexOf(line) + line.length;
      for (const key of keys.split(" ")) {
        await tab.keyboard.press(key);
        plain.press(key);
      }
      assert.equal(await editorText(tab), plain.text, `${keys} after ${line}`);
      await applied(tab, () => tab.getByRole("button", { name: "Revert" }).click());
    }
  }
});

test("a note goes with its line, and never to another", async (t) => {
  const { tab } = await serve(t, { "a.c": SOURCE.replace("100", "1") });
  await see(tab, ".state", "Up to date");
  await goToEndOf(tab, "check f(x)");
  await tab.keyboard.type("\nint added;");
  await see(tab, ".cm-line:has-text('cycles <= 1)') + .aside", "false");
  await tab.keyboard.press("Control+Home");
  await tab.keyboard.press("Control+Shift+K");
  assert.equal(await editorText(tab), SOURCE.replace(/.*/, "int added;"));
  assert.equal(await tab.locator(".aside .false").count(), 0);
});

test("the keys stay in their file, whatever happens on disk", async (t) => {
  const [own, other] = ["int a;\n", "int f(void) { return 0; }\n"];
  const { tab, folder } = await serve(t, { "a.c": own, "b.c": other });
  await see(tab, ".state", "Up to date");
  await tab.getByRole("button", { name: "a.c", exact: true }).click();
  await goToEndOf(tab, "int a;");
  await tab.keyboard.type(" // one");
  await applied(tab, () => write(folder, "b.c", "broken\n"), "Failed");
  await tab.keyboard.type(" two");
  await applied(tab, () => tab.keyboard.press("Control+Enter"), "Failed");
  await tab.keyboard.type(" three");
  assert.equal(await editorText(tab), "int a; // one two three\n");
  await applied(tab, () => tab.keyboard.press("Control+s"), "Failed");

  await applied(tab, () => rmSync(join(folder, "a.c")), "Failed");
  await see(tab, ".source [role=alert]", "is no longer on disk");
  await tab.keyboard.type(" four");
  assert.equal(await editorText(tab), "int a; // one two three four\n");
  await tab.getByRole("button", { name: "b.c", exact: true }).click();
  assert.equal(await editorText(tab), "broken\n");
  await applied(tab, () => write(folder, "b.c", other));
});

test("Budget replaces the whole budget of its own assertion, or nothing", async (t) => {
  const source = SOURCE.replace("(cycles <= 100)", "/* cycles <= 100 */ cycles <= 100");
  const { tab, folder } = await serve(t, { "a.c": source });
  const field = tab.getByLabel("Budget");
  /** @param {string} budget */
  const enter = async (budget) => {
    await field.press("Control+a");
    await tab.keyboard.type(`${budget}\n`);
  };
  await see(tab, ".state", "Up to date");
  await goToEndOf(tab, "check f(x)");
  await tab.keyboard.type("0 // cycles <= 100");
  await applied(tab, () => enter("cycles <= 200"));
  const expected = source.replace("*/ cycles <= 100", "*/ cycles <= 200 // cycles <= 100");
  assert.equal(await editorText(tab), expected);

  // New results leave alone what is being typed into the field.
  await field.press("End");
  await tab.keyboard.type("7");
  await applied(tab, () => write(folder, "b.c", "int b;\n"));
  await tab.keyboard.type("8");
  assert.equal(await field.inputValue(), "cycles <= 20078");

  // The assertion that takes the place of a deleted one is not its heir.
  await goToEndOf(tab, "check f(x)");
  await tab.keyboard.press("Control+Shift+K");
  await enter("cycles <= 300");
  assert.match(await field.evaluate((own) => /** @type {HTMLInputElement} */ (own).validationMessage), /apply first/);
  assert.equal(await editorText(tab), SOURCE.replace(/.*\n/, ""));
});

test("what is typed during a save is kept, and undoing Revert brings it back", async (t) => {
  const { tab, folder } = await serve(t, { "a.c": "int a;\n" });
  await see(tab, ".state", "Up to date");
  const held = new Promise((resolve) => tab.route(/\/save/, resolve, { times: 1 }));
  await goToEndOf(tab, "int a;");
  await tab.keyboard.type(" // one");
  await tab.keyboard.press("Control+s");
  const route = /** @type {import("playwright-core").Route} */ (await held);
  const response = await route.fetch();
  await tab.keyboard.type(" two");
  await tab.keyboard.press("Control+s");
  await applied(tab, () => route.fulfill({ response }));
  await see(tab, ".tools :disabled", "Save");
  assert.equal(readFileSync(join(folder, "a.c"), "utf8"), "int a; // one two\n");

  await tab.keyboard.type(" three");
  await tab.getByRole("button", { name: "Revert" }).press("Enter");
  await tab.getByRole("textbox", { name: "a.c", exact: true }).press("Control+z");
  assert.equal(await editorText(tab), "int a; // one two three\n");
});
