/** Choosing what to break a segment down by. A page offers only what it can show. */

import type { Context } from "./context";
import { button, type Child, choices, h, menu, suggestions } from "./dom";
import { keyOfView, type Store } from "./store";
import type { View } from "./types";

const [MOST_CHIPS, ROOM] = [4, 54]; // and the characters that fit on a line, with four to pad each
const CASE = "Against the rest";
const PERIODS = ["day", "week", "month", "quarter", "year"];

/** `dates` are those of the chart, once it has come. */
export function picker(
  { store, ask }: Context,
  dates: string[] | undefined,
  say: (text: string) => void,
): Child[] {
  const { view, selected, tree } = store;
  const ready = selected.breakdowns.map(([own]) => own);
  const isPlain = (own: View) => !(own.is_case || own.second || own.period || own.is_long);
  const chip = (name: string, to: View, isOn: boolean) =>
    button(
      "chip",
      `by${name}`,
      () => store.showView({ ...to, measure: store.measure.key }),
      { "aria-pressed": isOn },
      name,
    );
  const isShown = (own: View) =>
    !!view && keyOfView({ ...own, measure: view.measure }) === keyOfView(view);

  const sent = new Set(ready.filter(isPlain).map(({ by }) => by));
  const ranked = ask ? [...new Set([...selected.offered, ...sent])].slice(0, MOST_CHIPS) : [];
  const current = view && !view.is_case && (ask || isPlain(view)) ? view.by : "";
  const theCase = ready.find(({ is_case }) => is_case);
  const names = [...new Set([...ranked, ...sent, current])].filter(Boolean);
  // With a kernel, any other column can be typed. A dimension was asked for, and so it stays.
  const isSpare = (name: string) =>
    name !== current && !selected.profile?.dimensions.some((own) => own.name === name);
  const length = () => [theCase ? CASE : "", ...names, ""].join("    ").length;
  while (ask && names.length > 2 && length() > ROOM) {
    const last = names.findLastIndex(isSpare);
    if (last < 0) break;
    names.splice(last, 1);
  }
  const pinned = store.viewsOf(store.here).filter((own) => !isPlain(own) && !own.is_case);
  const chips = [
    theCase && chip(CASE, theCase, Boolean(view?.is_case)),
    ...pinned.map((own) =>
      chip(`Pinned: ${own.by}${own.second ? ` and ${own.second}` : ""}`, own, isShown(own)),
    ),
    ...names.map((by) => chip(by, { by }, by === current)),
  ];
  const figure = measureSwitch(store, "Figure in the chart");
  if (!ask) return [h("div", "picker", {}, ...chips), h("div", "picker", {}, figure)];

  const both = (name: string): [string, string] => [name, name];
  const others = tree.columns
    .filter((name) => name !== view?.by)
    .map((name): [string, string] => [name, `and ${name}`]);
  // A period belongs to the date, which may be the second column that is about to go.
  const period = view && dates?.includes(view.by) ? view.period : undefined;
  const canRefine = view && !view.is_case && tree.hasTable;
  return [
    h("div", "picker", {}, ...chips, ...search(tree.columns, (by) => store.showView({ by }), say)),
    h(
      "div",
      "picker",
      {},
      figure,
      canRefine &&
        menu("Second column", [["", "And by…"], ...others], view.second ?? "", (second) =>
          store.showView({ ...view, second: second || undefined, period }),
        ),
      canRefine &&
        Boolean(dates?.length ?? view.period) &&
        menu("Period", [["", "Period…"], ...PERIODS.map(both)], view.period ?? "", (period) =>
          store.showView({ ...view, period: period || undefined }),
        ),
    ),
  ];
}

function search(
  columns: string[],
  choose: (name: string) => void,
  say: (text: string) => void,
): Child[] {
  const pick = (loosely: boolean) => {
    const typed = input.value.trim().toLowerCase();
    const found =
      columns.find((name) => name === input.value) ??
      columns.find((name) => name.toLowerCase() === typed) ??
      columns.find((name) => loosely && name.toLowerCase().includes(typed));
    if (typed && found) choose(found);
    else if (typed && loosely) say("No column has that in its name.");
  };
  const [id, list] = suggestions(columns);
  const input = h("input", "search", {
    list: id,
    placeholder: "Any column…",
    "aria-label": "Break down by any column",
    "data-key": "column",
    // A choice from the list is no typing. Typing waits, since one name may start another.
    input: (event: InputEvent) => /^(insertText|delete)/.test(event.inputType ?? "") || pick(false),
    keydown: (event: KeyboardEvent) => event.key === "Enter" && pick(true),
  });
  return [input, list];
}

/** Between mean, total and rows. The tree and the chart each have one, and they act as one. */
export function measureSwitch(store: Store, label: string): Child {
  const { measures } = store.tree;
  const names = measures.map(({ name }) => name);
  const show = (at: number) => store.showMeasure(measures[at].key);
  return names.length > 1 && choices("radio", label, names, store.measureAt, show);
}
