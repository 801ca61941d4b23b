/** What every part of one view shares. */

import type { Charts } from "../elements/charts";
import type { Store } from "./store";
import type { About, Ask } from "./types";

/** Asks the kernel for a change, about the selected segment unless it is told otherwise. */
export type Act = (
  ask: "split" | "prune" | "undo" | "tree" | "go",
  about: Partial<About>,
  words: [doing: string, done: string],
) => void;

export interface Context {
  store: Store;
  charts: Charts;
  /** Both are none on a page, where nothing can be asked, changed or kept. */
  ask: Ask | null;
  act: Act | null;
}
