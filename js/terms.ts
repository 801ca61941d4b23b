/** The words of the explorer, explained for a student. */

import { h } from "./dom";
import type { Fact, Segment, Tree } from "./types";

export const TIPS = {
  cluster:
    "A cluster: its rows lean this way on several columns at once. No short filter selects them exactly.",
  paper:
    "Built by the paper’s method, which tests nothing. Hatching counts the rows that it discarded, in clusters too small to keep.",
  depth:
    "At each depth, the segments that are furthest above and below their parents, and the share of rows that are still in the tree.",
  effects:
    "An effect size (z) is how far the segment’s mean is from the reference’s, in standard deviations. About 0.2 is small and 0.8 is large.",
  change:
    "Volume: there are more or fewer rows. Mix: rows shifted between higher and lower groups. Rate: a typical row of the same group changed.",
};

export const FACTS: Record<Fact, [name: string, meaning: string]> = {
  interval: [
    "95% interval",
    "The range in which the value would plausibly lie, given many more rows like these.",
  ],
  mean: ["Mean", "The total, over the number of rows."],
  impact: [
    "Impact",
    "The segment’s KPI total, less what the same rows would total at the overall mean.",
  ],
  stance: [
    "Stance",
    "Amplifying or suppressing: clearly higher or lower than the segment one step up. Otherwise neutral.",
  ],
  silhouette: [
    "Silhouette",
    "How well apart this segment’s children lie, from −1 to 1. Near 0, they shade into each other.",
  ],
  sides: ["Rows", "The segment’s rows before and after."],
  dimensions: [
    "Dimensions",
    "For a category, the share of its values that occur in this segment. For a number, its mean and sum here against those of all rows.",
  ],
};

/** What differs from one family of questions to another. */
interface Family {
  /** What the tree's axis shows. */
  axis: string;
  /** What the two colours mean, when it is known which way is better and when it is not. */
  judged?: [good: string, bad: string];
  plain: [up: string, down: string];
  /** Whether its rows come in two sides, against each other, and not against all rows. */
  hasSides: boolean;
}

const LEVEL: Family = {
  axis: "The dot is the segment’s value and the bar its 95% confidence interval. The upright line is the value for all rows. A hollow dot lies beyond the axis.",
  judged: ["Better than overall", "Worse than overall"],
  plain: ["Above overall", "Below overall"],
  hasSides: false,
};

const FAMILIES: Record<Tree["family"], Family> = {
  level: LEVEL,
  quantile: LEVEL,
  total: {
    axis: "The bar is the segment’s total. Those under one segment add up to it. The upright line is zero.",
    plain: ["Adds to the total", "Takes from it"],
    hasSides: false,
  },
  change: {
    axis: "The dot is what the segment adds to the change and the bar its 95% confidence interval. The upright line is zero.",
    judged: ["Helped", "Hurt"],
    plain: ["Pushed it up", "Pushed it down"],
    hasSides: true,
  },
};

export const familyOf = (tree: Tree): Family => FAMILIES[tree.family];

/** What each colour means, by tone. */
export function legendOf(tree: Tree): [Segment["tone"], string][] {
  const { judged, plain } = familyOf(tree);
  if (!judged) {
    // Accounts, in which nothing is unclear.
    const hasLosses = [...tree.nodes, ...tree.selections].some(({ tone }) => tone < 0);
    return [[1, plain[0]], ...(hasLosses ? [[-1, plain[1]] as [-1, string]] : [])];
  }
  const [good, bad] = judged;
  const [up, down] = tree.better ? { higher: [good, bad], lower: [bad, good] }[tree.better] : plain;
  return [
    [1, up],
    [-1, down],
    [0, "No clear difference"],
  ];
}

export const toneOf = (tone: Segment["tone"]): string => ["down", "plain", "up"][tone + 1];

export function swatch(tone: Segment["tone"], tree: Tree): HTMLElement {
  const meaning = legendOf(tree).find(([own]) => own === tone)?.[1];
  return h("span", `swatch ${toneOf(tone)}`, { role: "img", "aria-label": meaning });
}

export const labelOf = (segment: Segment): string =>
  (segment.isCluster ? "≈ " : "") + segment.label;
