/** The KPI, the notes, the search box, and the biggest lift and drag. */

import { button, choices, count, fill, h } from "./dom";
import type { Store } from "./store";
import { stanceMark, TIPS } from "./terms";
import type { Tree } from "./types";

export function header(store: Store, find: (text: string) => void, pickFirst: () => void) {
  const title = h("div", "title");
  const notes = h("ul", "notes", { hidden: true });
  const extremes = h("div", "extremes");
  const search = h("input", "search", {
    type: "search",
    placeholder: "Find…",
    "aria-label": "Find a segment",
    input: () => find(search.value),
    keydown: (event: KeyboardEvent) => event.key === "Enter" && pickFirst(),
  });
  const element = h("div", "header", {}, h("div", "top", {}, title, search), notes, extremes);
  let level = 0;

  function showTitle(tree: Tree): void {
    const kpis = store.payload.trees.map((other) => other.kpi);
    const [figure, ...rest] = tree.headline;
    const toggle = () => {
      notes.hidden = !notes.hidden;
      showTitle(tree);
    };
    const total = tree.notes.length;
    fill(
      title,
      kpis.length > 1 &&
        choices("tab", "KPI", kpis, kpis.indexOf(tree.kpi), (at) => store.showKpi(kpis[at])),
      h(
        "div",
        "headline",
        { title: tree.isChange ? null : TIPS.headline },
        h("strong", "", {}, figure),
        ...rest.map((part) => h("span", "quiet", {}, ` · ${part}`)),
      ),
      total > 0 &&
        button(
          "link",
          "notes",
          toggle,
          { "aria-expanded": !notes.hidden, title: "What was left out, retyped or approximated" },
          `${total} note${total > 1 ? "s" : ""}`,
        ),
    );
    fill(notes, ...tree.notes.map((note) => h("li", "", {}, note)));
  }

  function extreme(tree: Tree, at: number | null, up: boolean): HTMLElement {
    const good = up === (tree.better === "higher");
    const name = tree.better ? (good ? "Best" : "Worst") : up ? "Biggest lift" : "Biggest drag";
    const mark = stanceMark(up ? "amplifying" : "suppressing", tree);
    const caption = (text: string) => h("span", "caption", {}, mark, ` ${name}`, text);
    if (at === null) {
      return h("div", "extreme", {}, caption(""), h("span", "quiet", {}, "None that is clear"));
    }
    const segment = tree.nodes[at];
    return button(
      "extreme",
      name,
      () => store.select(segment.path),
      { title: `${segment.trail}\n\n${segment.summary}` },
      caption(` · ${count(segment.size)} rows`),
      h(
        "span",
        "line",
        {},
        h("span", "clip", {}, segment.trail),
        h("strong", "", {}, segment.value),
      ),
    );
  }

  function showExtremes(tree: Tree): void {
    if (tree.advice) {
      const lead = h("strong", "", {}, "Nothing reliable was found. ");
      fill(extremes, h("p", "nothing", {}, lead, tree.advice));
      return;
    }
    level = Math.min(level, tree.levels.length - 1);
    const { lift, drag, coverage } = tree.levels[level];
    const names = tree.levels.map(({ depth }) => String(depth ?? "any"));
    const choose = (at: number) => {
      level = at;
      showExtremes(tree);
    };
    const caption = h(
      "span",
      "caption",
      {},
      h("span", "", { title: TIPS.depth }, "Depth"),
      coverage && h("span", "", { title: TIPS.coverage }, ` · ${coverage}`),
    );
    const depths = h("div", "depths", {}, caption, choices("radio", "Depth", names, level, choose));
    fill(extremes, extreme(tree, lift, true), extreme(tree, drag, false), depths);
  }

  function show(tree: Tree): void {
    search.value = "";
    search.hidden = Boolean(tree.advice);
    showTitle(tree);
    showExtremes(tree);
  }

  return { element, show };
}
