/** One view of an explorer. The live widget and the exported page both mount it. */

import { Charts, type Vega } from "./charts";
import { detail } from "./detail";
import { h } from "./dom";
import { header } from "./header";
import { followTheme, guardKeys } from "./host";
import { icicle } from "./icicle";
import type { Store } from "./store";
import { trail } from "./trail";
import { TreeView } from "./tree";
import type { Segment, Tree } from "./types";

export interface Options {
  vega: Promise<Vega>;
  /** Whether pins and notes can be changed, which is only worth it where they are kept. */
  editable: boolean;
  signal: AbortSignal;
}

export function mount(
  parent: HTMLElement,
  store: Store,
  { vega, editable, signal }: Options,
): void {
  const list = new TreeView(store);
  const top = header(
    store,
    (text) => list.find(text),
    () => list.pickFirst(),
  );
  const overview = icicle(store);
  const crumbs = trail(store);
  const side = detail(store, new Charts(store.payload.charts, vega, signal), editable);
  const body = h("div", "body", {}, list.element, side.element);
  const root = h("div", "", { role: "group", "aria-label": "Segment explorer" });
  root.className = "sest mathjax_ignore tex2jax_ignore";
  root.append(top.element, overview.element, crumbs.element, body);
  followTheme(root, signal);
  guardKeys(root, signal);
  parent.append(root);
  signal.addEventListener("abort", () => root.remove());

  let tree: Tree | undefined;
  let segment: Segment | undefined;
  function update(): void {
    if (tree !== store.tree) {
      tree = store.tree;
      root.dataset.better = tree.better ?? "";
      for (const part of [top, overview, list]) part.show(tree);
    }
    if (segment !== store.selected) {
      segment = store.selected;
      for (const part of [overview, list]) part.select(segment);
    }
    crumbs.update();
    side.update();
  }

  // One move changes several traits, which agree only once all have arrived.
  let waiting = false;
  store.backing.watch(() => {
    if (waiting) return;
    waiting = true;
    queueMicrotask(() => {
      waiting = false;
      update();
    });
  });
  update();
}
