/** What a tree opens on: its headline, its warnings and its insights. */

import { action, button, type Child, h } from "../elements/dom";
import { axisOf, figureText, meaningOf, track } from "../elements/marks";
import type { Context } from "../state/context";
import type { Segment, Tree } from "../state/types";

export function headline({ headline: [figure, ...rest] }: Tree): HTMLElement {
  const quiet = rest.map((part) => h("span", "quiet", {}, ` · ${part}`));
  return h("div", "headline", {}, h("strong", "", {}, figure), ...quiet);
}

/** All that follows the headline. */
export function opening(
  { store, act }: Context,
  tree: Tree,
  select: (segment: Segment) => void,
): Child[] {
  const [measure] = tree.measures;
  const segments = tree.insights.map((path) => store.at(path, tree));
  // A part of a total is set against the whole.
  const scaled =
    measure.addsUp && tree.display.scalesToWhole ? [...segments, tree.nodes[0]] : segments;
  const axis = axisOf(
    scaled.map(({ figures }) => figures.at(0)),
    measure,
  );
  const insights = segments.map((segment, at) => {
    const figure = segment.figures.at(0);
    const made = button(
      "insight",
      `insight${at}`,
      () => select(segment),
      { "data-insight": segment.path.join("."), title: `${segment.title} — ${segment.told}` },
      h("span", "quiet", { "aria-hidden": true }, String(at + 1)),
      h("strong", "", {}, segment.title),
      h("span", "spoken", {}, `${meaningOf(figure, measure) ?? ""} ${measure.heading}:`),
      h("span", "number", {}, figureText(figure) ?? "–"),
      track(figure, measure, axis),
      ...segment.shares.map((text, column) =>
        h("span", "share", {}, h("span", "spoken", {}, `${tree.shares[column]}: `), text),
      ),
      h("span", "brief quiet", {}, segment.brief),
    );
    return h("li", "", {}, made);
  });
  const headings = h(
    "li",
    "headings quiet",
    { "aria-hidden": true },
    ...tree.shares.map((heading) => h("span", "share", {}, heading)),
  );
  const list = h("ol", "insights", { "aria-label": "Insights" }, headings, ...insights);
  list.style.setProperty("--shares", String(tree.shares.length));
  const warnings = tree.warnings.map(({ text, remedy }) =>
    h(
      "p",
      "warning",
      {},
      h("strong", "", {}, "Caution: "),
      `${text} `,
      remedy &&
        action(remedy.label, () =>
          act?.("tree", { change: remedy.change }, ["Searching again", "Searched again."]),
        ),
    ),
  );
  return [
    ...warnings,
    tree.account && h("p", "account", {}, tree.account),
    insights.length > 0
      ? list
      : h("p", "nothing", {}, h("strong", "", {}, `${tree.noInsights} `), tree.advice),
  ];
}
