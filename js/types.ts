/** What Python sends. sest_widget/_view/payload.py writes it. */

export type Path = number[];
export type Rows = (string | number | null)[][];
export type ChartKind = "effects" | "shares" | "distribution" | "waterfall";
export type Stance = "amplifying" | "suppressing" | "neutral";
export type Fact = "interval" | "impact" | "silhouette" | "sides";

export interface Segment {
  path: Path;
  children: number[];
  label: string;
  /** The label with those above it. */
  trail: string;
  isCluster: boolean;
  size: number;
  share: number;
  value: string;
  /** In a comparison, the KPI before and after. */
  sides: string | null;
  stance: Stance;
  /** The value and its interval along the shared axis, from 0 to 1, which are off it. */
  marks: [number, number, number] | null;
  /** From -1 to 1: how far the value is from the overall one. */
  tone: number;
  summary: string;
  facts: Partial<Record<Fact, string>>;
  stop: string | null;
  discarded: number;
  /** None for all rows, and where no short filter comes close. */
  rule: { text: string; fit: string; pandas: string | null; sql: string | null } | null;
  /** What defines a cluster: each column, and the points that its values give. */
  points: { text: string; columns: [name: string, points: string][] } | null;
  /** Against all rows, then against the parent where that differs. */
  effects: Rows[];
  categories: Rows[];
  /** Whether a category sets it apart more than any number does. */
  categoriesFirst: boolean;
  dimensions: { name: string; text: string; rows: Rows }[];
  distribution: Rows;
  waterfall: Rows;
}

export interface Level {
  depth: number | null;
  coverage: string;
  lift: number | null;
  drag: number | null;
}

export interface Tree {
  kpi: string;
  headline: string[];
  notes: string[];
  isChange: boolean;
  better: "higher" | "lower" | null;
  method: string;
  /** What to try, if there is no split. */
  advice: string | null;
  middle: number;
  levels: Level[];
  /** The segments that explain the most, as a waterfall's rows. */
  main: Rows;
  /** Breadth first. */
  nodes: Segment[];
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

/** The reader's state: the widget's traits. */
export interface Traits {
  kpi: string;
  path: Path;
  history: Path[];
  history_index: number;
  pins: Pin[];
  _places: Record<string, Place>;
}
