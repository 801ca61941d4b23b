/** One view of an explorer. The live widget and the exported page both mount it. */

import { detail } from "./detail/detail";
import { h } from "./elements/dom";
import { header } from "./header/header";
import { pins } from "./header/pins";
import { frame, guardKeys } from "./hosts/host";
import { acting } from "./state/acting";
import type { Context } from "./state/context";
import { TreeView } from "./tree/tree";

export function mount(parent: HTMLElement, given: Omit<Context, "act">, signal: AbortSignal): void {
  const { store, ask } = given;
  const root = frame("Segment explorer", signal);
  let hadFocus = false;
  // The control that made a change is often gone after it.
  const keepFocus = () => {
    if (hadFocus && !root.matches(":focus-within")) list.focusSelected();
  };
  const actor = ask && acting(store, ask, keepFocus);
  root.addEventListener("focusin", () => {
    hadFocus = true;
  });
  root.addEventListener("focusout", ({ relatedTarget }) => {
    if (relatedTarget && !root.contains(relatedTarget as Node)) hadFocus = false;
  });
  const context = { ...given, act: actor?.act ?? null };
  const list = new TreeView(context, signal);
  const parts = [header(context), pins(context), list, detail(context)];
  const [top, pinned, left, right] = parts.map((part) => part.element);
  root.append(top, pinned, h("div", "seam", {}, actor?.element), h("div", "body", {}, left, right));
  guardKeys(root, () => store.isAtRisk, signal);
  parent.append(root);
  signal.addEventListener("abort", () => root.remove());

  const update = () => {
    for (const part of parts) part.update();
  };
  // One move changes several traits, which agree only once all have arrived.
  let waiting = false;
  store.watch(() => {
    if (waiting) return;
    waiting = true;
    queueMicrotask(() => {
      waiting = false;
      update();
    });
  });
  update();
}
