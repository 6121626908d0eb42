// What the Rust side sends: src/report/html makes the Findings, and src/cli/serve the rest.

type Status = "checked" | "check" | "false";
/** Null where there is none, or it is too great to plot. */
type Amount = number | null;

interface Place {
  file: string;
  line: number;
}
interface Unit {
  name: string;
  scale: number;
}

interface Page {
  title: string;
  version: string;
  licences: string;
  files: SourceFile[];
  /** Only in the report file. */
  report?: Findings;
  /** Only with a server. */
  menu?: Menu;
  revision?: number;
}

interface SourceFile {
  name: string;
  text: string;
  version?: string;
}

interface Findings {
  model: { name: string; source: string; conditions: string; error: string };
  /** In percent. */
  margin: number;
  isVerified: boolean;
  views: View[];
  diagnostics: Diagnostic[];
}

interface Diagnostic {
  kind: string;
  level: "error" | "warning";
  file: string | null;
  line: number | null;
  message: string;
  notes: string[];
}

/** The bounds of one function in one resource. */
interface View {
  function: string;
  head: string;
  place: Place | null;
  resource: string;
  /** Smallest first. */
  units: Unit[];
  level: string;
  pieces: Piece[];
  assumptions: string[];
  limits: { isUpper: boolean }[];
  /** Near the edges, and then over the whole range if that is wider. */
  sheets: Sheet[];
  heat: { call: string; lines: LineCost[] } | null;
  assertion?: Assertion;
}

interface Piece {
  when: string;
  lower: string;
  upper: string | null;
  reason: { text: string; place: Place | null } | null;
}

interface LineCost extends Place {
  amount: Amount;
  formula: string | null;
  /** The share of the dearest line. */
  heat: number | null;
}

interface Assertion {
  number: number;
  place: Place;
  lastLine: number;
  budget: string;
  /** On the view's resource alone. */
  verdicts: Verdict[];
  /** On all the resources that it limits. */
  overall: Verdict[];
}

interface Verdict {
  status: Status;
  when: string;
  interval: string | null;
  trusts: Place[];
  witness: { arguments: string; used: string; budget: string } | null;
}

interface Sheet {
  axes: Axis[];
  /** The stop that each slider starts at. */
  start: number[];
  /** Whether the precondition may leave out values inside a run. */
  hasGaps: boolean;
  /** The sizes that have no slider, with their values. */
  fixed: string[];
  /** If there is no size. */
  constant: Amounts | null;
}

interface Axis {
  name: string;
  stops: number[];
  isLogarithmic: boolean;
  /** One for each setting of the other axes' stops, with the last changing fastest. */
  curves: Curve[];
}

interface Amounts {
  lower: Amount[];
  upper: Amount[];
  /** One for each of the view's limits. */
  budgets: Amount[][];
}

interface Curve extends Amounts {
  x: number[];
  runs: Run[];
  /** Where the verdict changes too often for runs. */
  unresolved: [number, number][];
  /** The verdict at each `x`, if the runs do not tell. */
  statuses?: (Status | null)[];
  unbounded: [number, number][];
}
interface Run {
  status: Status;
  from: number;
  to: number;
  goesOn: boolean;
}

interface Menu {
  targets: { name: string; defaultModel: string; models: { name: string; resources: string[] }[] }[];
}

type Choices = Partial<Record<"target" | "model" | "resource" | "level" | "optimize", string>>;
interface InEffect {
  target: string;
  model: string;
  resources: string[];
  level: string;
  optimize: string;
}
interface Relation {
  name: string;
  columns: string[];
  meaning: string;
}

interface Success {
  report: Findings;
  inEffect: InEffect;
  annotated: SourceFile[];
  hcir: string;
  assembly: string;
  relations: Relation[];
}

type Outcome = { run: number; files: SourceFile[] } & (Success | { error: Diagnostic });
interface Answer {
  columns: string[];
  rows: string[][];
  count: number;
}
