// The file of `--format html`, opened without a server.
import assert from "node:assert/strict";
import { test } from "node:test";
import { example, picture, redrawn, report, see } from "./harness.js";

test("the biquad shows its verdicts, heat, model and assumptions, by keyboard and in both themes", async (t) => {
  const tab = await report(t, { "biquad.xc": example("biquad/biquad.xc") });
  await see(tab, ".summary .checked", "N = 1..7");
  await see(tab, ".aside .false", "8 ≤ N");
  await see(tab, ".cost", /\d nJ/);
  await see(tab, ".model", /xs1-l.*23%/);
  await see(tab, ".assumptions", "pointer");
  await see(tab, ".readout", /N = 7: .* nJ, budget 650 nJ ✓checked/);
  await tab.locator(".plot").press("ArrowRight");
  await see(tab, ".readout", /N = 8: .*✕false/);

  const ground = () => tab.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const [light, drawn] = [await ground(), await picture(tab)];
  await tab.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await ground(), light);
  await redrawn(tab, drawn);

  await tab.getByLabel("Whole range").press("Space");
  assert.ok(await tab.getByLabel("Log scale").isChecked());
  await tab.locator(".plot").press("End");
  await see(tab, ".readout", /N = 2147483647/);
  await tab.getByRole("button", { name: "Licences" }).press("Enter");
  await see(tab, "dialog", /@codemirror\/view[^]*uplot/);
});

test("sliders choose among curves and maps of three sizes", async (t) => {
  const range = "(1 <= a && a <= 12 && 1 <= b && b <= 10 && 1 <= c && c <= 3)";
  const tab = await report(t, {
    "a.c": `void f(int a, int b, int c);
#pragma trust f(a, b, c) : ${range} ==> (a*b + 10*c <= cycles && cycles <= a*b + 10*c)
#pragma check f(a, b, c) : ${range} ==> (cycles <= 50)
int g(void) { return 0; }`,
  });
  const [b, c] = ["b", "c"].map((name) => tab.getByRole("slider", { name }));
  await b.press("End");
  await c.press("Home");
  await see(tab, ".regions", /checked a = 1\.\.4✕false a = 5\.\.12/);
  const drawn = await picture(tab);
  await c.press("ArrowRight");
  await see(tab, ".regions", /checked a = 1\.\.3✕false a = 4\.\.12/);
  assert.notEqual(await picture(tab), drawn);

  const map = tab.locator(".map .u-over");
  await map.click({ position: { x: 20, y: ((await map.boundingBox())?.height ?? 0) - 3 } });
  await see(tab, ".regions", /^✓checked a = 1\.\.12$/);
  await tab.getByLabel("Along").selectOption("b");
  await tab.getByRole("slider", { name: "a" }).press("End");
  await see(tab, ".regions", /checked b = 1\.\.2✕false b = 3\.\.10/);
});

test("a function without a bound has the reason at its line", async (t) => {
  const tab = await report(t, {
    "a.c": "#pragma check wait(flag) : (cycles <= 99)\nvoid wait(volatile int *flag) {\n    while (!*flag) {}\n}\n",
  });
  await see(tab, ".summary .check", "all arguments");
  await see(tab, ".cm-line:has-text('while') + .aside", "no upper bound");
  await see(tab, ".bounds", "a.c:3");
});

test("sources, names and messages are text", async (t) => {
  const markup = '</script><!--<script><img id="made" src="data:,">';
  const name = "<i id=made>&amp;.c";
  const tab = await report(t, {
    [name]: `// ${markup}\n#pragma check f(n) : (cycles <= 99)\nint f(int n) { return n; }\n`,
    "joulebound.toml": 'model = "model.json"',
    "model.json": JSON.stringify({
      format: 1,
      name: markup,
      extends: "cortex-m0",
      error: markup,
      source: `\`${markup}\``,
    }),
  });
  await see(tab, ".summary", "checked");
  await see(tab, ".cm-line", markup);
  await see(tab, ".files", name);
  await see(tab, ".model", markup);
  assert.equal(await tab.locator("#made").count(), 0);
});
