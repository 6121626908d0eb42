// The verdicts that the page shows are those of `verify` and `tune`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { command, project, report, see } from "./harness.js";

const PLOT = ".plot:not(.map)";

/** @param {string} budget */
const sum = (budget) => ({
  "a.c": `#pragma check sum(a, n) : (0 <= n && n <= 8192) ==> (${budget})
int sum(const int *a, int n) {
    int total = 0;
    for (int i = 0; i < n; i++) total += a[i];
    return total;
}
`,
});

/**
 * The status that `verify` gives the first assertion, for each `n`.
 * @param {string} folder
 * @returns {(n: number) => string | undefined}
 */
function verified(folder) {
  /** @type {{status: string, when: string}[]} */
  const verdicts = command(folder, "verify", ".").assertions[0].verdicts;
  // These conditions are also JavaScript.
  const conditions = verdicts.map(({ when }) => new Function("n", "floor", `return ${when}`));
  return (n) => verdicts.find((_, at) => conditions[at](n, Math.floor))?.status;
}

/**
 * The value and the verdict below the plot.
 * @param {import("./harness.js").Tab} tab
 * @returns {Promise<[number, string | undefined]>}
 */
async function readout(tab) {
  const text = (await tab.locator(".readout").textContent()) ?? "";
  return [Number(text.match(/^n = (\d+)/)?.[1]), text.match(/(checked|check|false)$/)?.[1]];
}

test("the plot of an unrolled loop has the edge that tune finds, and every verdict of verify", async (t) => {
  const files = sum("cycles <= 20000");
  const folder = project(t, files);
  const { n: greatest } = command(folder, "tune", ".", "--maximize", "n").best[0].arguments;
  const statusAt = verified(folder);
  const tab = await report(t, files);
  assert.deepEqual(await readout(tab), [greatest, "checked"]);
  await tab.locator(PLOT).press("ArrowRight");
  assert.deepEqual(await readout(tab), [greatest + 1, statusAt(greatest + 1)]);

  /** @type {Page} */
  const page = JSON.parse((await tab.locator("#data").textContent()) ?? "");
  const runs = page.report?.views[0].sheets.at(-1)?.axes[0].curves[0].runs ?? [];
  const drawn = runs.flatMap(({ from, to, status }) => Array(to + 1 - from).fill(status));
  assert.deepEqual(
    drawn,
    Array.from({ length: 8193 }, (_, n) => statusAt(n)),
  );
});

test("verdicts that alternate are drawn where they can be, and never as an edge where they cannot", async (t) => {
  const tab = await report(t, {
    "a.c": `void f(int n, int m);
#pragma trust f(n, m) : (0 <= n && 1 <= m && m <= 2) ==> (m + n % 2 <= cycles && cycles <= m + n % 2)
#pragma check f(n, m) : (0 <= n && 1 <= m && m <= 2) ==> (cycles <= 2)
int g(void) { return 0; }`,
  });
  await tab.getByLabel("Along").selectOption("n");
  await tab.getByRole("slider", { name: "m" }).press("End");
  await tab.locator(PLOT).press("Home");
  await tab.keyboard.press("ArrowRight");
  assert.deepEqual(await readout(tab), [1, "false"]);
  await tab.getByLabel("Whole range").check();
  await see(tab, ".figure", "changes too often to draw");
  await tab.locator(PLOT).press("End");
  for (let step = 0; step < 8; step++) {
    const [n, status] = await readout(tab);
    assert.equal(status, n % 2 ? "false" : "checked", `at ${n}`);
    await tab.keyboard.press("ArrowLeft");
  }
});

test("each resource of one assertion shows its own verdict", async (t) => {
  const limits = { stack: "stack <= 256", cycles: "cycles <= 500", instructions: "instructions <= 1000000" };
  const tab = await report(t, sum(Object.values(limits).join(" && ")));
  await see(tab, ".tally", /1 assertion:1 ✕false/);
  for (const [resource, limit] of Object.entries(limits)) {
    const statusAt = verified(project(t, sum(limit)));
    const statuses = [...new Set(Array.from({ length: 8193 }, (_, n) => statusAt(n)))].sort();
    assert.equal(statuses.includes("false"), resource === "cycles");

    const row = tab.locator(".summary tr").filter({ hasText: `${resource} budget` });
    await row.click();
    const note = tab.locator(".aside .chips").filter({ hasText: resource });
    for (const place of [row, note, tab.locator(".verdicts")]) {
      assert.deepEqual([...new Set(await place.locator(".chip b").allTextContents())].sort(), statuses, resource);
    }
    await tab.locator(PLOT).press("End");
    const [n, status] = await readout(tab);
    assert.equal(status, statusAt(n), resource);
  }
});
