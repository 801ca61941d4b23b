/** Choosing what to break a segment down by. A page offers only what it can show. */

import { button, type Child, choices, h, menu, onEnter, suggestions } from "../elements/dom";
import type { Context } from "../state/context";
import { type Store, sameView } from "../state/store";
import type { View } from "../state/types";

const MOST_CHIPS = 4; // of ranked columns, as any other can be typed
const ROOM = 54; // characters that fit on a line of chips
const PADDING = "    "; // as wide as what surrounds a chip's name
const CASE = "Where it stands";
const PERIODS = ["day", "week", "month", "quarter", "year"];

/** `dates` are those of the chart, once it has come. */
export function picker(
  context: Context,
  dates: string[] | undefined,
  say: (text: string) => void,
): Child[] {
  const { store, ask } = context;
  const chips = viewChips(context);
  const figure = measureSwitch(store, "Figure in the chart");
  if (!ask) return [h("div", "picker", {}, ...chips), h("div", "picker", {}, figure)];
  const typing = search(store.tree.columns, (by) => store.showView({ by }), say);
  return [
    h("div", "picker", {}, ...chips, ...typing),
    h("div", "picker", {}, figure, ...refiningMenus(store, dates)),
  ];
}

const isPlain = (view: View) => !(view.is_case || view.second || view.period || view.is_long);

/** For an insight's case, for each pinned chart that is more than a column, and for columns. */
function viewChips({ store, ask }: Context): Child[] {
  const { view, selected } = store;
  const chip = (name: string, to: View, isOn: boolean) =>
    button(
      "chip",
      `by${name}`,
      () => store.showView({ ...to, measure: store.measure.key }),
      { "aria-pressed": isOn },
      name,
    );
  const pinnedChip = (pinned: View) => {
    const columns = pinned.second ? `${pinned.by} and ${pinned.second}` : pinned.by;
    const isShown = view !== undefined && sameView({ ...pinned, measure: view.measure }, view);
    return chip(`Pinned: ${columns}`, pinned, isShown);
  };

  const ready = selected.breakdowns.map(([sent]) => sent);
  const theCase = ready.find(({ is_case }) => is_case);
  const sent = ready.filter(isPlain).map(({ by }) => by);
  const ranked = ask ? [...new Set([...selected.offered, ...sent])].slice(0, MOST_CHIPS) : [];
  const current = view && !view.is_case && (ask || isPlain(view)) ? view.by : "";
  let names = [...new Set([...ranked, ...sent, current])].filter(Boolean);
  if (ask) {
    // With a kernel, any other column can be typed. A dimension was asked for, and so it stays.
    const dimensions = selected.profile?.dimensions.map(({ name }) => name) ?? [];
    names = fitted(names, [current, ...dimensions], theCase ? CASE : "");
  }
  const refined = store.viewsOf(store.here).filter((pinned) => !isPlain(pinned) && !pinned.is_case);
  return [
    theCase && chip(CASE, theCase, Boolean(view?.is_case)),
    ...refined.map(pinnedChip),
    ...names.map((by) => chip(by, { by }, by === current)),
  ];
}

/** Drop names from the end until they fit on a line after `first`. Two stay, and all `needed`. */
function fitted(names: string[], needed: string[], first: string): string[] {
  const kept = [...names];
  while (kept.length > 2 && [first, ...kept, ""].join(PADDING).length > ROOM) {
    const last = kept.findLastIndex((name) => !needed.includes(name));
    if (last < 0) break;
    kept.splice(last, 1);
  }
  return kept;
}

/** For a second column and, if the chart has a date, for its period. */
function refiningMenus(store: Store, dates: string[] | undefined): Child[] {
  const { view, tree } = store;
  if (!view || view.is_case || !tree.hasTable) return [];
  const others = tree.columns
    .filter((name) => name !== view.by)
    .map((name): [string, string] => [name, `and ${name}`]);
  const periods = PERIODS.map((name): [string, string] => [name, name]);
  // A period belongs to the date, which may be the second column that is about to go.
  const keptPeriod = dates?.includes(view.by) ? view.period : undefined;
  const hasDate = dates ? dates.length > 0 : Boolean(view.period);
  return [
    menu("Second column", [["", "And by…"], ...others], view.second ?? "", (second) =>
      store.showView({ ...view, second: second || undefined, period: keptPeriod }),
    ),
    hasDate &&
      menu("Period", [["", "Period…"], ...periods], view.period ?? "", (period) =>
        store.showView({ ...view, period: period || undefined }),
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
    input: (event: InputEvent) => {
      const isTyping = /^(insertText|delete)/.test(event.inputType ?? "");
      if (!isTyping) pick(false);
    },
    keydown: onEnter(() => pick(true)),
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
