// Starts the page: as a report, or live if a server has sent it.
import { element } from "#src/dom";
import { Live } from "#src/live";
import { Results } from "#src/results";
import { shell } from "#src/shell";
import { SourcePane } from "#src/source-pane";

/** @type {Page} */
const page = JSON.parse(document.getElementById("data")?.textContent ?? "");
const source = new SourcePane(Boolean(page.menu));
const results = new Results(source);
page.files.forEach((file) => source.add(file));

if (page.menu) {
  new Live(page, page.menu, source, results).start();
} else if (page.report) {
  shell(page, source.node, [element("div", { class: "panel" }, results.node)])(page.report);
  results.show(page.report, source.snapshot());
}
