// Builds vendor/ from the packages that package-lock.json pins. With --check, only compares.
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

const { outputFiles, metafile } = await build({
  entryPoints: { codemirror: "libraries/codemirror.js", uplot: "libraries/uplot.js" },
  outdir: "vendor",
  format: "esm",
  target: "es2022",
  bundle: true,
  minify: true,
  metafile: true,
  write: false,
});

/** @param {string} folder */
function licence(folder) {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = readdirSync(folder).find((own) => /^licen[cs]e/i.test(own));
  if (!file) throw new Error(`${name} has no licence file`);
  return `${name} ${version}\n\n${readFileSync(`${folder}/${file}`, "utf8").trim()}\n`;
}

const folders = Object.keys(metafile.inputs).flatMap((path) => path.match(/^node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
const files = [
  ...outputFiles.map(({ path, text }) => [basename(path), text]),
  ["uplot.css", readFileSync("node_modules/uplot/dist/uPlot.min.css", "utf8")],
  ["LICENCES.txt", [...new Set(folders)].sort().map(licence).join("\n----\n\n")],
];
for (const [name, text] of files) {
  if (!process.argv.includes("--check")) writeFileSync(`vendor/${name}`, text);
  else if (readFileSync(`vendor/${name}`, "utf8") !== text) throw new Error(`vendor/${name} is stale: npm run vendor`);
}
