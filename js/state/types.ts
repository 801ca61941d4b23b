/** What Python sends. sest_widget/_report/payload.py writes it. */

/** The branches from the root, and then the id of an insight or the text of each filter. */
export type Path = (number | string)[];
export type Rows = (string | number | null)[][];
export type ChartKind =
  | "values"
  | "bars"
  | "trend"
  | "lines"
  | "heat"
  | "tree"
  | "waterfall"
  | "effects"
  | "shares"
  | "distribution";
export type Fact =
  "interval" | "impact" | "stance" | "silhouette" | "sides" | "arms" | "dimensions";
/** By the names that _charts/specs.py has. */
type Colour = "raises" | "lowers" | "good" | "bad" | "amount" | "plain";
export type Shown = "value" | "mean" | "total" | "size";

/** A chart of a segment, as it is asked for. _model/views.py has the same. */
export interface View {
  by: string;
  /** The second column. Python calls it `then`, which would make this a promise. */
  second?: string;
  period?: string;
  measure?: Shown;
  is_case?: boolean;
  by_parts?: boolean;
  is_long?: boolean;
}

/** How a tree is to be asked for again. */
export interface Change {
  kpi?: string;
  ignore?: string[];
  keep?: string[];
  labels?: string[];
  measures?: string[];
  /** True to look for one again, and false for none. */
  unit?: string | boolean;
  date?: string;
}

export interface ColumnRole {
  name: string;
  role: "kpi" | "label" | "measure" | "date" | "identifier" | "text" | "empty";
  /** Whether the search used it. */
  isUsed: boolean;
  /** Why not or with what limit, and how it was read. */
  remark: string;
  /** Whether a new search could use it, or leave it out. */
  isOptional: boolean;
  holdsNumbers: boolean;
}

/** All that was guessed about a table's columns. */
export interface Roles {
  columns: ColumnRole[];
  /** As it was asked for: a column, false for none, or null to look for one. */
  unit: string | false | null;
  /** The columns that were then found, if any were. */
  guessedUnit: string;
  timeAxis: string | null;
}

/** One segment by the values of one column, or of two. */
export interface Breakdown {
  kind: ChartKind;
  heading: string;
  rows: Rows;
  /** For each row, the conditions that lead into it. */
  filters: string[][];
  sentence: string;
  caption: string;
  /** Whether it hides or pools rare values, which a kernel can give. */
  isPartial: boolean;
  /** Whether a long view would draw more values. */
  hasMore: boolean;
  /** What is drawn here, and a page would hide. */
  withheld: string;
  /** Those of its columns that are dates. */
  dates: string[];
  parameters: object;
  /** A header, and a row for every value. */
  table: Rows;
  /** Of an insight's case: the rows that it shows, which are more than the insight's own. */
  of?: { title: string; path: Path };
  /** In a comparison, each value's share of each side. */
  profile?: Rows;
}

/** The decomposition as a chart, in pixels. */
export interface Picture {
  rows: Rows;
  title: string;
  caption: string;
  width: number;
  height: number;
}

/** One of the figures that a reader can switch between. */
export interface Measure {
  key: Shown;
  name: string;
  heading: string;
  /** Where its bars start. */
  reference: number;
  addsUp: boolean;
  /** Whether an axis reaches to the ends of intervals. */
  fitsIntervals: boolean;
  legend: [Colour, string][];
  explained: string;
}

export type Figure = [
  text: string,
  colour: Colour,
  value: number | null,
  low: number | null,
  high: number | null,
];

export interface Profile {
  facts: Partial<Record<Fact, string>>;
  means: Rows;
  categories: Rows;
  /** Against all rows, then against the parent where that differs. */
  effects: Rows[];
  dimensions: { name: string; text: string; rows: Rows }[];
  distribution: Rows;
}

/** One that has too few rows to be described has no size, figures or profile. */
export interface Segment {
  path: Path;
  children: number[];
  /** For each measure, the order in which to draw those. */
  orders: number[][];
  /** The column that parts them, if it is just one. */
  splitBy: string | null;
  label: string;
  /** The label, under the name of its column. */
  short: string;
  title: string;
  /** With the rows that the whole tree is of, if those are not all. */
  chartTitle: string;
  isCluster: boolean;
  isHandMade: boolean;
  size: number | null;
  /** One for each measure. */
  figures: Figure[];
  /** Its share of rows or, in a comparison, the KPI before and after. */
  aside: string;
  told: string;
  /** Of an insight, what stands beside its bar: one figure for each of `shares`, and then words. */
  shares: string[];
  brief: string;
  whatIf: string;
  typical: string;
  stop: string | null;
  discarded: number;
  /** None for all rows, and where no short filter comes close. Only a page is sent its SQL. */
  rule: { text: string; fit: string; pandas: string | null; sql: string | null } | null;
  /** What defines a cluster: each column, and the points that its values give. */
  points: { text: string; columns: [name: string, points: string][] } | null;
  profile: Profile | null;
  /** The columns that matter here, the most important first. */
  offered: string[];
  /** Those that need no kernel, the leading one first. */
  breakdowns: [View, Breakdown][];
}

/** What to offer and draw, as the tree's question has it. */
export interface Display {
  /** What a profile sets a segment against. Before and after, it has the KPI's distribution too. */
  profile: "against all rows" | "before and after";
  /** Of the KPI's distribution among the details, if that is not set against the parent's. */
  distributionLegend: string | null;
  /** Whether a breakdown can be switched to volume, mix and rate. */
  offersParts: boolean;
  /** Whether two periods of a chart can be picked, to compare them. */
  offersPeriods: boolean;
  /** Whether the insights' bars that add up are set against that of all rows. */
  scalesToWhole: boolean;
  /** Whether a report has the chart of all rows, though nobody pinned it. */
  reportsRootChart: boolean;
  /** Whether to ask a kernel for the opening's figures, where some are hidden. */
  asksForWholeOpening: boolean;
}

export interface Tree {
  kpi: string;
  headline: string[];
  /** The name of its file or variable. */
  source: string | null;
  /** Such as "weighted by w", or nothing: of figures on the KPI, and on other columns. */
  weighting: string;
  profileWeighting: string;
  /** What a comparison or an experiment shows of all rows. */
  account: string | null;
  warnings: { text: string; remedy: { label: string; change: Change } | null }[];
  notes: string[];
  display: Display;
  isPaper: boolean;
  /** The first is the KPI as it was asked for. */
  measures: Measure[];
  /** What to say if `insights` is empty. */
  noInsights: string;
  /** What to try, if there is no split. */
  advice: string | null;
  insights: Path[];
  /** The headings of their further figures. */
  shares: string[];
  /** Those that a kernel can break down by. */
  columns: string[];
  /** Only where a kernel has the table, and so can change them. */
  roles: Roles | null;
  hasTable: boolean;
  canSplit: boolean;
  /** The node whose children are drawn before any is selected. */
  opensAt: Path;
  picture: Picture;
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

interface PinnedViews {
  kpi: string;
  path: Path;
  views: View[];
}

/** A pin whose segment is not in the tree. */
export interface Orphan {
  kpi: string;
  title: string;
  note: string;
}

interface Status {
  /** The KPIs whose tabs were changed, or opened, here. */
  undoable: string[];
  /** Those of them that an undo would close. */
  closable: string[];
  /** Whether a file keeps the pins and edits. */
  isKept: boolean;
  /** Whether it was opened without a KPI. */
  isChoosing: boolean;
  problem: string | null;
  /** Why it may lack notes that the reader expects. */
  notice: string | null;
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
  _views: PinnedViews[];
  /** The chart that Python last asked for. Each request has the next `turn`. */
  _asked: { kpi?: string; path?: Path; view?: View; turn?: number };
  _orphans: Orphan[];
  _status: Status;
  _payload: string;
}

type Bar = Pick<Segment, "orders" | "figures" | "aside">;

/** What a tree opens on, with nothing hidden. */
interface Opening {
  account: string | null;
  insights: (Bar & Pick<Segment, "shares" | "brief">)[];
}

/** What can be asked of the kernel, and what it answers. */
export interface Answers {
  by: Breakdown;
  /** Of every node, with nothing hidden. */
  bars: Bar[];
  opening: Opening;
  picture: Picture;
  rows: Rows;
  file: Rows;
  code: string;
  kpis: string[];
  told: string;
  sql: string | null;
  page: string;
  vega: string;
  ping: null;
  split: null;
  prune: null;
  undo: null;
  go: null;
  tree: null;
}

export interface About {
  kpi: string;
  path: Path;
  by?: string;
  view?: View;
  measure?: Shown;
  order?: [column: string, isDescending: boolean];
  change?: Change;
  between?: { by: string; before: string; after: string; measure: Shown };
  title?: string;
}

export type Ask = <K extends keyof Answers>(ask: K, about?: About) => Promise<Answers[K]>;
