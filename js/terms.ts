/** The words of the explorer, explained for a student. */

import { h } from "./dom";
import type { Fact, Segment, Stance, Tree } from "./types";

export const TIPS = {
  headline:
    "The KPI over all rows. “Segments explain” is the share of the KPI’s row-to-row variance that lies between the finest segments.",
  rows: "How many rows are in the segment.",
  axis: "The dot is the segment’s value and the bar its 95% confidence interval. The upright line is the value for all rows. A hollow dot lies beyond the axis.",
  changeAxis:
    "The dot is the segment’s contribution to the change and the bar its 95% confidence interval. The upright line is zero.",
  cluster:
    "A cluster: its rows lean this way on several columns at once. No short filter selects them exactly.",
  depth: "How many splits below all rows to look for the biggest lift and drag.",
  coverage: "The share of rows that are still in the tree at this depth.",
  discarded: "The paper’s method drops any cluster smaller than min_size.",
  effects:
    "An effect size (z) is how far the segment’s mean is from the reference’s, in standard deviations. About 0.2 is small and 0.8 is large.",
  shares:
    "The bar is the category’s share of this segment. The tick is its share of the reference.",
  main: "The few segments that explain the most, each with its value and its share of rows. A longer bar moves the total more.",
  breakdown: "A mean is the sum of each part’s share times that part’s own mean.",
  change:
    "Rate: a segment’s own KPI moved. Mix: its share of rows moved, and it differs from the average. Volume: there are more or fewer rows.",
};

export const FACTS: Record<Fact, [name: string, tip: string]> = {
  interval: [
    "95% interval",
    "The range in which the value would plausibly lie, given many more rows like these.",
  ],
  impact: [
    "Impact",
    "The segment’s KPI total, less what the same rows would total at the overall mean.",
  ],
  silhouette: [
    "Silhouette",
    "How well apart this segment’s children lie, from −1 to 1. Near 0, they shade into each other.",
  ],
  sides: ["Rows", "The segment’s rows before and after."],
};

const MARKS: Record<Stance, string> = { amplifying: "▲", suppressing: "▼", neutral: "" };

export function stanceTip(stance: Stance, tree: Tree): string {
  if (stance === "neutral") return "Neutral: too small or too uncertain a difference to count.";
  const up = stance === "amplifying";
  if (tree.isChange) return `This segment reliably pushed the KPI ${up ? "up" : "down"}.`;
  const tested = tree.method === "paper" ? "" : "reliably ";
  return `${up ? "Amplifying" : "Suppressing"}: the KPI is ${tested}${up ? "higher" : "lower"} here than in the parent segment.`;
}

export function stanceMark(stance: Stance, tree: Tree): HTMLElement {
  return h(
    "span",
    `mark ${stance}`,
    { title: stanceTip(stance, tree), role: "img", "aria-label": stance },
    MARKS[stance],
  );
}

export const labelOf = (segment: Segment): string =>
  (segment.isCluster ? "≈ " : "") + segment.label;
export const markOf = (segment: Segment): string => MARKS[segment.stance];
