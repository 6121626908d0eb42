// `npm run vendor` builds vendor/uplot.js from this.
export { default as uPlot } from "uplot";
