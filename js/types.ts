/** What Python sends. sest_widget/_view/payload.py writes it. */

/** The branches from the root, and then the id of an insight or the text of each filter. */
export type Path = (number | string)[];
export type Rows = (string | number | null)[][];
export type ChartKind = "values" | "trend" | "waterfall" | "effects" | "shares" | "distribution";
export type Fact = "interval" | "mean" | "impact" | "stance" | "silhouette" | "sides" | "dimensions";

/** One segment by the values of one column. */
export interface Breakdown {
  kind: ChartKind;
  rows: Rows;
  caption: string;
  /** How many values it leaves out for having too few rows. A kernel can give them. */
  hidden: number;
  /** Which way the column pushes, in words. */
  direction: string;
  /** A header, and a row for every value. */
  table: Rows;
  /** In a comparison, the waterfall by volume, mix and rate, and each value's share of each side. */
  parts?: Rows;
  profile?: Rows;
}

export interface Profile {
  facts: Partial<Record<Fact, string>>;
  means: Rows;
  categories: Rows;
  /** Against all rows, then against the parent where that differs. */
  effects: Rows[];
  dimensions: { name: string; text: string; rows: Rows }[];
  distribution: Rows;
}

/** One that has too few rows to be described has no size, number, marks or profile. */
export interface Segment {
  path: Path;
  children: number[];
  label: string;
  title: string;
  isCluster: boolean;
  isHandMade: boolean;
  size: number | null;
  value: string;
  number: number | null;
  /** In a comparison, the KPI before and after. */
  sides: string | null;
  /** The value and its interval along the shared axis, from 0 to 1, which are off it. */
  marks: [number, number, number] | null;
  /** Whether it is reliably above or below all rows, or moved the KPI that way. */
  tone: -1 | 0 | 1;
  told: string;
  typical: string;
  stop: string | null;
  discarded: number;
  /** None for all rows, and where no short filter comes close. Only a page is sent its SQL. */
  rule: { text: string; fit: string; pandas: string | null; sql: string | null } | null;
  /** What defines a cluster: each column, and the points that its values give. */
  points: { text: string; columns: [name: string, points: string][] } | null;
  profile: Profile | null;
  /** The columns that matter here, the most important first. */
  drivers: string[];
  /** Those that need no kernel, the leading one first. */
  breakdowns: [column: string, Breakdown][];
}

export interface Tree {
  kpi: string;
  /** What a segment's value is. */
  measure: string;
  headline: string[];
  /** The accounting of a comparison. */
  account: string | null;
  warnings: string[];
  notes: string[];
  /** The family of its question, which terms.ts has the words for. */
  family: "level" | "quantile" | "total" | "change";
  isPaper: boolean;
  better: "higher" | "lower" | null;
  /** What to say if `insights` is empty. */
  noInsights: string;
  /** What to try, if there is no split. */
  advice: string | null;
  insights: Path[];
  /** Those that a kernel can break down by. */
  columns: string[];
  canSplit: boolean;
  /** The Python that rebuilds it. A page has none. */
  code: string | null;
  /** The parameters of a chart of the KPI. */
  axis: { overall: number; numberFormat: string };
  middle: number;
  /** The paper's stance at each depth. */
  levels: { coverage: string; lift: number | null; drag: number | null }[];
  /** Breadth first. */
  nodes: Segment[];
  /** Insights and filters, which have no place among the nodes. */
  selections: Segment[];
}

export interface Payload {
  trees: Tree[];
  charts: Record<ChartKind, { fields: string[]; spec: object }>;
}

export interface Place {
  history: Path[];
  index: number;
}

export interface Pin {
  kpi: string;
  path: Path;
  note: string;
}

/** A pin whose segment is not in the tree. */
export interface Orphan {
  kpi: string;
  title: string;
  note: string;
}

export interface Status {
  /** The KPIs whose trees were edited here. */
  undoable: string[];
  /** Whether a file keeps the pins and edits. */
  isKept: boolean;
  problem: string | null;
  /** Edits of an earlier run, whose segments are gone. */
  unplaced: { kpi: string; title: string; by: string | null }[];
}

/** The widget's traits. */
export interface Traits {
  kpi: string;
  path: Path;
  history: Path[];
  history_index: number;
  pins: Pin[];
  _places: Record<string, Place>;
  _orphans: Orphan[];
  _status: Status;
  _payload: string;
}

/** What can be asked of the kernel, and what it answers. */
export interface Answers {
  by: Breakdown;
  rows: Rows;
  told: string;
  sql: string | null;
  page: string;
  vega: string;
  split: null;
  prune: null;
  undo: null;
}

export type Ask = <K extends keyof Answers>(
  ask: K,
  about?: { kpi: string; path: Path; by?: string },
) => Promise<Answers[K]>;
