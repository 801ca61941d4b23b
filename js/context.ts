/** What every part of one view shares. */

import type { Charts } from "./charts";
import type { Store } from "./store";
import type { Ask } from "./types";

export interface Context {
  store: Store;
  charts: Charts;
  /** None on a page, where nothing can be asked, changed or kept. */
  ask: Ask | null;
}
