/** What a tree opens on: its headline, its warnings and its insights. */

import { button, type Child, h } from "./dom";
import type { Store } from "./store";
import { swatch } from "./terms";
import type { Segment, Tree } from "./types";

export function headline({ headline: [figure, ...rest] }: Tree): HTMLElement {
  const quiet = rest.map((part) => h("span", "quiet", {}, ` · ${part}`));
  return h("div", "headline", {}, h("strong", "", {}, figure), ...quiet);
}

/** All that follows the headline. */
export function opening(store: Store, tree: Tree, select: (segment: Segment) => void): Child[] {
  const insights = tree.insights.map((path, at) => {
    const segment = store.at(path, tree);
    const words = h("span", "", {}, h("strong", "", {}, segment.title), ` — ${segment.told}`);
    const attributes = { "data-insight": segment.path.join(".") };
    const pick = () => select(segment);
    const made = button(
      "insight",
      `insight${at}`,
      pick,
      attributes,
      swatch(segment.tone, tree),
      words,
    );
    return h("li", "", {}, made);
  });
  return [
    tree.account && h("p", "account", {}, tree.account),
    ...tree.warnings.map((text) => h("p", "warning", {}, h("strong", "", {}, "Caution: "), text)),
    insights.length > 0
      ? h("ol", "insights", { "aria-label": "Insights" }, ...insights)
      : h("p", "nothing", {}, h("strong", "", {}, `${tree.noInsights} `), tree.advice),
  ];
}
