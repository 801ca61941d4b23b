/** What a tree opens on: its headline, its warnings and its findings. */

import { button, type Child, h } from "./dom";
import { swatch } from "./terms";
import type { Segment, Tree } from "./types";

export function headline({ headline: [figure, ...rest] }: Tree): HTMLElement {
  const quiet = rest.map((part) => h("span", "quiet", {}, ` · ${part}`));
  return h("div", "headline", {}, h("strong", "", {}, figure), ...quiet);
}

/** All that follows the headline, with the `most` important findings. */
export function opening(tree: Tree, select: (segment: Segment) => void, most = Infinity): Child[] {
  const findings = tree.findings.slice(0, most).map((at) => {
    const segment = tree.nodes[at];
    const words = h("span", "", {}, h("strong", "", {}, segment.title), ` — ${segment.told}`);
    const attributes = { "data-finding": segment.path.join(".") };
    const pick = () => select(segment);
    const made = button(
      "finding",
      `finding${at}`,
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
    findings.length > 0
      ? h("ol", "findings", { "aria-label": "Findings" }, ...findings)
      : h("p", "nothing", {}, h("strong", "", {}, `${tree.noFindings} `), tree.advice),
  ];
}
