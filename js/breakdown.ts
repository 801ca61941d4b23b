/** The first tab: a segment by any column, and the edits that reshape the tree from there. */

import type { Drawing } from "./charts";
import type { Context } from "./context";
import type { Tab } from "./detail";
import { action, button, type Child, caption, choices, h } from "./dom";
import { copier, pictureButtons, tableButtons } from "./files";
import { isNode } from "./store";
import { TIPS } from "./terms";
import type { Breakdown, Segment, Tree } from "./types";
import { Waiting } from "./waiting";

const MOST_CHIPS = 5;
const NEEDS_KERNEL = "That column needs the notebook that made this page, with its kernel running.";

export function drawingOf(tree: Tree, segment: Segment, by: string, found: Breakdown): Drawing {
  const title = `${segment.title}: ${tree.kpi} by ${by}`;
  return { kind: found.kind, rows: found.rows, title, parameters: tree.axis };
}

export const directionOf = ({ measure }: Tree, { direction }: Breakdown): string =>
  /^no /.test(direction)
    ? "No clear direction"
    : `${measure} ${direction.replace(/^highest/, "is $&")}`;

export const breakdown: Tab = (context, redraw) => {
  const { store, charts, ask } = context;
  const [asking, editing] = [new Waiting(), new Waiting()];
  const asked = new WeakMap<Segment, Map<string, Breakdown>>();
  const completing = new WeakSet<Breakdown>();
  const chosen = new Map<string, string>(); // by place, so that a choice outlasts an edit
  const listId = `sest-${Math.random().toString(36).slice(2)}`;
  let byParts = false;

  function choose(name: string): void {
    chosen.set(JSON.stringify(store.here), name);
    redraw();
  }

  function answer(segment: Segment, by: string): Breakdown | undefined {
    const known = asked.get(segment) ?? new Map(segment.breakdowns);
    asked.set(segment, known);
    asking.say(known.has(by) || ask ? "" : NEEDS_KERNEL);
    if (ask && !known.has(by)) {
      asking.follow(ask("by", { ...store.here, by }), (found) => {
        known.set(by, found);
        redraw();
      });
    }
    const found = known.get(by);
    if (ask && found?.hidden && !completing.has(found)) {
      // What the notebook keeps leaves out rare values, and its own analyst may see them.
      completing.add(found);
      ask("by", { ...store.here, by }).then(
        (whole) => {
          known.set(by, whole);
          redraw();
        },
        () => {}, // without a kernel, what is shown is all that there is
      );
    }
    return found;
  }

  function picker(segment: Segment, by: string | undefined): HTMLElement {
    const { columns } = store.tree;
    const ready = segment.breakdowns.map(([name]) => name);
    const ranked = [...new Set([...ready, ...(ask ? segment.drivers : [])])];
    const names = new Set([...ranked.slice(0, Math.max(MOST_CHIPS, ready.length)), by ?? ""]);
    const chips = [...names].filter(Boolean).map((name) => {
      const title = asked.get(segment)?.get(name)?.direction;
      return button(
        "chip",
        `by${name}`,
        () => choose(name),
        { "aria-pressed": name === by, title },
        name,
      );
    });
    const pick = (loosely: boolean) => {
      const typed = search.value.trim().toLowerCase();
      const found =
        columns.find((name) => name === search.value) ??
        columns.find((name) => name.toLowerCase() === typed) ??
        columns.find((name) => loosely && name.toLowerCase().includes(typed));
      if (typed) found ? choose(found) : loosely && asking.say("No column has that in its name.");
    };
    const search = h("input", "search", {
      list: listId,
      placeholder: "Any column…",
      "aria-label": "Break down by any column",
      "data-key": "column",
      // A choice from the list is no typing. Typing waits, since one name may start another.
      input: (event: InputEvent) =>
        /^(insertText|delete)/.test(event.inputType ?? "") || pick(false),
      keydown: (event: KeyboardEvent) => event.key === "Enter" && pick(true),
    });
    const options = columns.map((value) => h("option", "", { value }));
    return h("div", "picker", {}, ...chips, search, h("datalist", "", { id: listId }, ...options));
  }

  function chart(segment: Segment, by: string, found: Breakdown): Child[] {
    const parts = byParts ? found.parts : undefined;
    const drawing = drawingOf(store.tree, segment, by, { ...found, rows: parts ?? found.rows });
    const explained = parts ? TIPS.change : found.caption;
    const kinds = ["By value", found.parts?.length ? namesOf(found.parts) : ""];
    const flip = (to: number) => {
      byParts = Boolean(to);
      redraw();
    };
    return [
      found.parts
        ? h("div", "direction", {}, choices("radio", "Bars", kinds, Number(byParts), flip))
        : h("p", "direction", {}, `${directionOf(store.tree, found)}.`),
      found.rows.length > 0 && charts.draw("by", drawing),
      h(
        "div",
        "under",
        {},
        caption(explained),
        ...pictureButtons(drawing.title, "chart", () => charts.svg(drawing, explained)),
        ...tableButtons(drawing.title, "table", () => found.table),
      ),
    ];
  }

  return (segment) => {
    const by = chosen.get(JSON.stringify(store.here)) ?? segment.breakdowns[0]?.[0];
    const found = by === undefined ? undefined : answer(segment, by);
    return [
      picker(segment, by),
      asking.element,
      ...(found ? chart(segment, by, found) : []),
      edits(context, segment, by, editing),
    ];
  };
};

/** "Volume, mix, rate", from the bars of such a waterfall. */
function namesOf(parts: Breakdown["rows"]): string {
  const names = parts.filter((row) => row[3] !== "total").map((row) => row[0]);
  return `By ${names.join(", ").toLowerCase()}`;
}

function edits(
  { store, ask }: Context,
  segment: Segment,
  by: string | undefined,
  waiting: Waiting,
) {
  if (!ask) return null;
  const { tree, traits, here } = store;
  const done = () => {
    const { children, stop } = store.at(here.path);
    if (!children.length) waiting.say(`Nothing was found below. ${stop ?? ""}`);
  };
  const edit = (name: string, tip: string, kind: "split" | "prune" | "undo", by?: string) =>
    action(
      name,
      () =>
        waiting.isWaiting ||
        waiting.follow(ask(kind, { ...here, by }), () => kind === "split" && done()),
      tip,
    );
  const isLeaf = !segment.children.length;
  const canSplit = tree.canSplit && isNode(segment);
  return h(
    "div",
    "edits",
    {},
    canSplit && by && edit("Split here", `Make the values of ${by} its branches`, "split", by),
    !isLeaf && edit("Prune", "Remove the segments below this one", "prune"),
    canSplit && isLeaf && edit("Find segments below", "Search its rows again", "split"),
    traits._status.undoable.includes(tree.kpi) && edit("Undo", "Take back the last edit", "undo"),
    copier("small", "Copy as code", "Copy as code", () => tree.code ?? ""),
    waiting.element,
  );
}
