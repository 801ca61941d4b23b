/** The controls that change a tree, or ask for another. */

import {
  action,
  button,
  type Child,
  caption,
  fill,
  h,
  menu,
  onEnter,
  suggestions,
} from "../elements/dom";
import { copier } from "../elements/files";
import { setUse } from "../header/columns";
import type { Context } from "../state/context";
import { isNode } from "../state/store";

/** What the end of the path offers. */
export function nextSplit({ store, act }: Context): Child[] {
  const { tree, selected } = store;
  if (!act || !tree.canSplit) return [];
  const search = () => act("split", {}, ["Searching its rows", `Searched ${selected.title}.`]);
  const columns = tree.columns.map((name): [string, string] => [name, name]);
  return [
    action("Find segments below", search, "Let the search choose a split"),
    menu("Split by a column", [["", "Split by…"], ...columns], "", (by) => {
      if (by) split({ store, act }, by);
    }),
    selected.stop && caption(selected.stop),
  ];
}

function split({ store, act }: Pick<Context, "store" | "act">, by: string): void {
  act?.("split", { by }, [`Splitting by ${by}`, `Split ${store.selected.title} by ${by}.`]);
}

/** Those under the chart of the selected segment. */
export function edits(context: Context): Child {
  const { store, ask, act } = context;
  if (!ask || !act) return null;
  const { tree, selected, view, here } = store;
  const by = view && !view.is_case && view.by;
  const prune = () =>
    act("prune", {}, ["Pruning", `Removed the segments below ${selected.title}.`]);
  return h(
    "div",
    "edits",
    {},
    by &&
      tree.canSplit &&
      isNode(selected) &&
      action("Split here", () => split(context, by), `Make the values of ${by} its branches`),
    selected.children.length > 0 && action("Prune", prune, "Remove the segments below this one"),
    view &&
      tree.roles?.columns.some(({ name, isUsed }) => isUsed && name === view.by) &&
      action(
        `Leave out ${view.by}`,
        () => setUse(context, view.by, false),
        "Search again without it",
      ),
    copier("small", "Copy as code", "Copy as code", () => ask("code", { ...here, view })),
  );
}

/** Another KPI: one of the likely ones, or whatever is typed. */
export function kpiDrawer({ store, ask, act }: Context): HTMLElement {
  const choose = (kpi: string) => {
    if (!kpi.trim()) return;
    act?.("tree", { change: { kpi } }, [`Explaining ${kpi}`, `Opened a tab for ${kpi}.`]);
  };
  const [listId, list] = suggestions(store.tree.columns);
  const typed = h("input", "search formula", {
    list: listId,
    placeholder: "A column, or SQL: sum(a) / sum(b), a = 'yes', median(a)",
    "aria-label": "Type a KPI",
    "data-key": "typed",
    keydown: onEnter(() => choose(typed.value)),
  });
  const likely = h("span", "likely");
  const chip = (kpi: string) => button("chip", `kpi${kpi}`, () => choose(kpi), {}, kpi);
  ask?.("kpis", store.here).then(
    (kpis) =>
      fill(likely, ...[...kpis, "count(*)"].filter((kpi) => kpi !== store.tree.kpi).map(chip)),
    () => {}, // choosing will say that there is no kernel
  );
  return h(
    "div",
    "drawer picker",
    {},
    h("strong", "", {}, "What should be explained?"),
    likely,
    typed,
    list,
    action("Explain", () => choose(typed.value)),
  );
}
