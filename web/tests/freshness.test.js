// "Up to date" is shown only over results that are those of the editor and the disk as they are.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { applied, editorText, goToEndOf, see, serve, write } from "./harness.js";

const SOURCE = "#pragma check f(x) : (cycles <= 99)\nint f(int x) { return x + 1; }\n";

/** @param {import("./harness.js").Tab} tab */
const verdict = (tab) => tab.locator(".summary .chip b").first().textContent();

test("a change in any file that the results rest on refreshes them", async (t) => {
  const { tab, folder } = await serve(t, {
    "joulebound.toml": 'sources = ["src/**/*.c"]',
    "src/a.c": `#include "inc/deep.h"\n${SOURCE.replace("99", "NEAR + FAR")}`,
    "src/inc/deep.h": '#include "../../far/limits.tbl"\n#define NEAR 99\n',
    "far/limits.tbl": "#define FAR 0\n",
  });
  await see(tab, ".state", "Up to date");
  assert.equal(await verdict(tab), "checked");
  await applied(tab, () => write(folder, "src/inc/deep.h", '#include "../../far/limits.tbl"\n#define NEAR 1\n'));
  assert.equal(await verdict(tab), "false");
  await applied(tab, () => write(folder, "far/limits.tbl", "#define FAR 99\n"));
  assert.equal(await verdict(tab), "checked");
  await applied(tab, () => write(folder, "src/new/b.c", "int added(void) { return 0; }\n"));
  await see(tab, ".summary", "added");
});

test("after an undo during a conflict, the results are still those of the editor", async (t) => {
  const { tab, folder } = await serve(t, { "a.c": SOURCE });
  await see(tab, ".state", "Up to date");
  await goToEndOf(tab, "int f");
  await tab.keyboard.type("/");
  await applied(tab, () => write(folder, "a.c", SOURCE.replace("99", "1")), "Failed");
  await tab.keyboard.press("Control+z");
  assert.equal(await editorText(tab), SOURCE);
  await applied(tab, () => tab.keyboard.press("Control+Enter"));
  assert.equal(await verdict(tab), "checked");

  await tab.keyboard.type(" ");
  await applied(tab, () => tab.keyboard.press("Control+Enter"));
  await tab.keyboard.press("Control+z");
  await see(tab, ".state", "Changes not applied");
  await applied(tab, () => tab.getByRole("button", { name: "Overwrite" }).click());
  assert.equal(readFileSync(join(folder, "a.c"), "utf8"), SOURCE);
});

test("saving an edit does not make the results from before it current", async (t) => {
  const { tab } = await serve(t, { "a.c": SOURCE });
  const opacity = () => tab.locator(".aside > .result").evaluate((note) => getComputedStyle(note).opacity);
  await see(tab, ".state", "Up to date");
  assert.equal(await opacity(), "1");
  // The page is not to hear of the change on disk.
  await new Promise((resolve) => tab.route(/\/status/, resolve));
  await goToEndOf(tab, "#pragma");
  await tab.keyboard.type(" && cycles <= 1");
  await tab.keyboard.press("Control+s");
  await see(tab, ".tools :disabled", "Save");
  assert.equal(await tab.locator(".state").textContent(), "Changes not applied");
  assert.notEqual(await opacity(), "1");
});

test("edits of Horn clauses are applied", async (t) => {
  const { tab } = await serve(t, {
    "a.pl": ":- check pred p(X) : num(X) + resource(steps, 0, 2).\np(_) :- q.\nq.\nr.\n",
  });
  await see(tab, ".state", "Up to date");
  assert.equal(await verdict(tab), "checked");
  await goToEndOf(tab, "p(_)");
  await tab.keyboard.press("ArrowLeft");
  await tab.keyboard.type(", r");
  await applied(tab, () => tab.keyboard.press("Control+Enter"));
  assert.equal(await verdict(tab), "false");
});
