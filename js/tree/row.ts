/** One segment in the tree. The style sheet makes it a line of the outline, or a bar. */

import { count, h } from "../elements/dom";
import { type Axis, figureText, meaningOf, track } from "../elements/marks";
import { TIPS } from "../elements/terms";
import type { Store } from "../state/store";
import type { Segment } from "../state/types";

export const keyOf = (segment: Segment): string => segment.path.join(".");

export function rowOf(store: Store, segment: Segment, axis: Axis, toggle: () => void): HTMLElement {
  const { measure, measureAt } = store;
  const { path, label, short, size, isCluster, isHandMade, discarded } = segment;
  const figure = segment.figures.at(measureAt);
  const rows = size === null ? "few" : count(size);
  const value = figureText(figure) ?? "–";
  const siblings = path.length ? store.at(path.slice(0, -1)).orders[measureAt] : [0];
  const twisty = h("span", "twisty", {
    click: (event: MouseEvent) => {
      if (!segment.children.length) return;
      event.stopPropagation();
      toggle();
    },
  });
  const spoken = (text: string) => h("span", "spoken", {}, text);
  const interval = measure.key === "value" && segment.profile?.facts.interval;
  const tip = [segment.title, interval && `95% interval: ${interval}`, isCluster && TIPS.cluster];
  const row = h(
    "div",
    "row",
    {
      role: "treeitem",
      "aria-level": path.length + 1,
      "aria-setsize": siblings.length,
      "aria-posinset": siblings.findIndex((at) => store.tree.nodes[at] === segment) + 1,
      "data-path": keyOf(segment),
      title: tip.filter(Boolean).join("\n"),
    },
    h(
      "span",
      "name",
      {},
      twisty,
      h(
        "span",
        isCluster ? "label cluster" : "label",
        {},
        isCluster && spoken("A cluster: "),
        label.endsWith(short) && h("span", "column", {}, label.slice(0, -short.length)),
        short,
        isHandMade && h("span", "tag", {}, "by hand"),
        discarded > 0 && h("span", "tag lost", {}, `${count(discarded)} discarded`),
      ),
    ),
    h("span", "size number quiet", {}, spoken("Rows: "), rows),
    h("span", "value number", {}, spoken(`${measure.heading}: `), value),
    spoken(meaningOf(figure, measure) ?? ""),
    track(figure, measure, axis),
    h("span", "aside quiet", {}, segment.aside),
  );
  row.style.setProperty("--depth", String(path.length));
  return row;
}
