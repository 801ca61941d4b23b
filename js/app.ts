/** One view of an explorer. The live widget and the exported page both mount it. */

import type { Context } from "./context";
import { detail } from "./detail";
import { h } from "./dom";
import { header } from "./header";
import { frame, guardKeys } from "./host";
import { pins } from "./pins";
import { TreeView } from "./tree";
import type { Segment, Tree } from "./types";

export function mount(parent: HTMLElement, context: Context, signal: AbortSignal): HTMLElement {
  const { store } = context;
  const list = new TreeView(store);
  const top = header(context, () => list.visible);
  const [pinned, side] = [pins(context), detail(context)];
  const root = frame("Segment explorer", signal);
  root.append(top.element, pinned.element, h("div", "body", {}, list.element, side.element));
  guardKeys(root, () => store.isAtRisk, signal);
  if (!context.ask) window.addEventListener("beforeprint", () => list.unfold(), { signal });
  parent.append(root);
  signal.addEventListener("abort", () => root.remove());

  let tree: Tree | undefined;
  let segment: Segment | undefined;
  function update(): void {
    if (tree !== store.tree) {
      tree = store.tree;
      root.dataset.better = tree.better ?? "";
      for (const part of [top, list]) part.show(tree);
    }
    if (segment !== store.selected) {
      segment = store.selected;
      list.select(segment);
    }
    for (const part of [top, list, pinned, side]) part.update();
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
  return root;
}
