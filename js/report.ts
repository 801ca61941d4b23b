/** The top of an exported page: each tree's insights, and every pin with its note and chart. */

import { directionOf, drawingOf } from "./breakdown";
import type { Context } from "./context";
import { button, type Child, caption, h } from "./dom";
import { frame } from "./host";
import { headline, opening } from "./opening";
import { familyOf } from "./terms";
import { legend } from "./tree";
import type { Segment, Tree } from "./types";

/** `reveal` brings the explorer into view. */
export function report({ store, charts }: Context, reveal: () => void, signal: AbortSignal) {
  const { pins, _orphans } = store.traits;
  let drawn = 0;

  function chart(tree: Tree, segment: Segment): Child[] {
    return segment.breakdowns
      .slice(0, 1)
      .flatMap(([by, found]) => [
        caption(
          h("strong", "", {}, `By ${by}`),
          !familyOf(tree).hasSides && `: ${directionOf(tree, found)}.`,
        ),
        charts.draw(`report${drawn++}`, drawingOf(tree, segment, by, found)),
        caption(found.caption),
      ]);
  }

  return store.payload.trees.map((tree) => {
    const select = (segment: Segment) => {
      store.select(segment.path, tree.kpi);
      reveal();
    };
    const card = (title: Child, told: string, note: string, ...rest: Child[]) =>
      h(
        "section",
        "card",
        {},
        h(
          "div",
          "",
          {},
          h("h2", "", {}, title),
          h("p", "told", {}, told),
          note && h("p", "note", {}, note),
        ),
        h("div", "", {}, ...rest),
      );
    const pinned = pins
      .filter(({ kpi }) => kpi === tree.kpi)
      .map(({ path, note }) => {
        const segment = store.at(path, tree);
        const title = button("", "pin", () => select(segment), {}, segment.title);
        return card(title, segment.told, note, ...chart(tree, segment));
      });
    const orphans = _orphans
      .filter(({ kpi }) => kpi === tree.kpi)
      .map(({ title, note }) => card(title, "This segment is not in the present tree.", note));
    const top = h("div", "header", {}, headline(tree), ...opening(store, tree, select));
    if (familyOf(tree).hasSides) top.append(h("div", "figure", {}, ...chart(tree, tree.nodes[0])));
    const root = frame(`Report on ${tree.kpi}`, signal);
    root.classList.add("sest-report");
    root.dataset.better = tree.better ?? "";
    const heading =
      pinned.length + orphans.length > 0 && h("h2", "pinned", {}, "Pinned, with notes");
    root.append(top, heading || "", ...pinned, ...orphans, legend(tree));
    return root;
  });
}
