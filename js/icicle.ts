/** The whole tree at a glance: width is rows and colour is the KPI. */

import { count, fill, h, percent } from "./dom";
import type { Store } from "./store";
import { labelOf, markOf, TIPS } from "./terms";
import type { Segment, Tree } from "./types";

export function icicle(store: Store) {
  // The tree below offers all the same by keyboard and to screen readers.
  const element = h("div", "icicle", { "aria-hidden": true });
  const cells = new Map<Segment, HTMLElement>();

  function cell(className: string, left: number, share: number, depth: number, title: string) {
    const made = h("div", className, { title });
    made.style.cssText = `left:${percent(left)};width:${percent(share)};--depth:${depth - 1}`;
    return made;
  }

  function show(tree: Tree): void {
    const made: HTMLElement[] = [];
    cells.clear();
    const add = (parent: Segment, start: number): void => {
      const depth = parent.path.length + 1;
      let left = start;
      for (const segment of parent.children.map((at) => tree.nodes[at])) {
        const text = `${labelOf(segment)}\n${count(segment.size)} rows · ${segment.value}`;
        const own = cell(
          `cell ${segment.tone > 0 ? "up" : "down"}`,
          left,
          segment.share,
          depth,
          text,
        );
        own.style.setProperty("--tone", percent(Math.abs(segment.tone) * 0.62));
        own.addEventListener("click", () => store.select(segment.path));
        if (segment.share > 0.025)
          own.append(h("span", "", {}, `${markOf(segment)} ${labelOf(segment)}`));
        cells.set(segment, own);
        made.push(own);
        add(segment, left);
        left += segment.share;
      }
      if (parent.discarded) {
        const text = `${count(parent.discarded)} rows discarded. ${TIPS.discarded}`;
        made.push(cell("cell discarded", left, start + parent.share - left, depth, text));
      }
    };
    add(tree.nodes[0], 0);
    const depths = tree.nodes.map((node) => node.path.length + (node.discarded ? 1 : 0));
    element.style.setProperty("--depths", String(Math.max(...depths)));
    element.hidden = !made.length;
    fill(element, ...made);
  }

  function select(segment: Segment): void {
    element.querySelector(".sest-current")?.classList.remove("sest-current");
    cells.get(segment)?.classList.add("sest-current");
  }

  return { element, show, select };
}
