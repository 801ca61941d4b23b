/** The words of the explorer, explained for a student. */

import type { Fact } from "../state/types";

export const TIPS = {
  cluster:
    "A cluster: its rows lean this way on several columns at once. No short filter selects them exactly.",
  paper:
    "Built by the paper’s method, which tests nothing. Hatching counts the rows that it discarded, in clusters too small to keep.",
  depth:
    "At each depth, the segments that are furthest above and below their parents, and the share of rows that are still in the tree.",
  effects:
    "An effect size (z) is how far the segment’s mean is from the reference’s, in standard deviations. About 0.2 is small and 0.8 is large.",
};

export const FACTS: Record<Fact, [name: string, meaning: string]> = {
  interval: [
    "95% interval",
    "The range in which the value would plausibly lie, given many more rows like these.",
  ],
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
  arms: ["Rows", "The segment’s rows in each arm."],
  dimensions: [
    "Dimensions",
    "For a category, the share of its values that occur in this segment. For a number, its mean and sum here against those of all rows.",
  ],
};
