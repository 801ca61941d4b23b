/** The first tab: a segment by any column or two, and the ways on from its chart. */

import type { Drawing } from "../elements/charts";
import { action, button, type Child, caption, choices, h, menu } from "../elements/dom";
import { pictureButtons, tableButtons } from "../elements/files";
import type { Context } from "../state/context";
import { keyOfView, sameView } from "../state/store";
import type { Breakdown, Segment, View } from "../state/types";
import { Waiting } from "../state/waiting";
import type { Tab } from "./detail";
import { edits } from "./edits";
import { picker } from "./picker";

/** Why a segment that is hidden, if only on one side, has no chart without a kernel. */
export const TOO_FEW = "it would give away figures on so few rows that they could be one person’s.";

export function drawingOf(segment: Segment, found: Breakdown): Drawing {
  const { kind, rows, parameters, heading } = found;
  return { kind, rows, parameters, title: `${found.of?.title ?? segment.chartTitle}: ${heading}` };
}

/** The chart that was sent ahead for a view, if one was. */
export function readyChart({ breakdowns }: Segment, view: View): Breakdown | undefined {
  const [, chart] = breakdowns.find(([sent]) => sameView(sent, view)) ?? [];
  return chart;
}

export const breakdown: Tab = (context, redraw) => {
  const { store, charts, ask, act } = context;
  const asking = new Waiting();
  const asked = new WeakMap<Segment, Map<string, Breakdown | null>>(); // null while it is awaited
  /** The first of two periods to compare. */
  let picked: { found: Breakdown; at: number } | undefined;

  function answer(segment: Segment, view: View): Breakdown | undefined {
    const key = keyOfView(view);
    const known = asked.get(segment) ?? new Map<string, Breakdown | null>();
    asked.set(segment, known);
    const ready = readyChart(segment, view);
    const keep = (found: Breakdown) => {
      known.set(key, found);
      redraw();
    };
    asking.say("");
    if (ask && !ready && !known.get(key)) {
      asking.follow(ask("by", { ...store.here, view }), keep);
    } else if (ask && ready?.isPartial && store.tree.hasTable && !known.has(key)) {
      // What the notebook keeps leaves out rare values, and its own analyst may see them.
      known.set(key, null);
      ask("by", { ...store.here, view }).then(keep, () => {}); // without a kernel, this is all
    }
    return known.get(key) ?? ready;
  }

  function goInto(found: Breakdown, at: number): void {
    const start = found.of?.path ?? store.here.path;
    const name = nameOf(found, at);
    act?.("go", { path: [...start, ...found.filters[at]] }, [
      `Going into ${name}`,
      `Went into ${name}.`,
    ]);
  }

  /** A click on a value goes into it. One on a period waits, as it may be the first of two. */
  function pick(found: Breakdown, at: number, view: View): void {
    if (!found.filters[at]?.length) {
      if (found.hasMore) store.showView({ ...view, is_long: true }); // it is "other"
      return;
    }
    const first = picked?.found === found ? picked.at : undefined;
    picked = undefined;
    const isPeriod = arePeriods(found, view, context) && nameOf(found, at) !== "(missing)";
    if (!isPeriod || first === at) goInto(found, at);
    else if (first === undefined) picked = { found, at };
    else compare(found, Math.min(first, at), Math.max(first, at), view);
    redraw();
  }

  /** Open a tab for the change between the periods in two rows. */
  function compare(found: Breakdown, earlier: number, later: number, view: View): void {
    const before = nameOf(found, earlier);
    const after = nameOf(found, later);
    const between = { by: view.by, before, after, measure: store.measure.key };
    const path = found.of?.path ?? store.here.path;
    act?.("tree", { between, path }, [
      `Comparing ${before} with ${after}`,
      "Opened a tab for the change.",
    ]);
  }

  function hint(found: Breakdown, view: View): Child {
    if (picked?.found !== found) return null;
    const { at } = picked;
    return h(
      "p",
      "hint",
      { role: "status" },
      h("strong", "", {}, nameOf(found, at)),
      ": click another period to explain the change, or ",
      action("Go into it", () => pick(found, at, view)),
    );
  }

  /** What the chart says or, for a change, the choice of what its bars are. */
  function lead(found: Breakdown, view: View): Child {
    if (!store.tree.display.offersParts || view.second) {
      const heading = found.of ? `${found.of.title}: ${found.heading}` : found.heading;
      return h("p", "direction", {}, h("strong", "", {}, `${heading}. `), found.sentence);
    }
    const names = ["By value", "By volume, mix and rate"];
    const flip = (to: number) => store.showView({ ...view, by_parts: to > 0 });
    return h("div", "direction", {}, choices("radio", "Bars", names, view.by_parts ? 1 : 0, flip));
  }

  function lengthButton(found: Breakdown, view: View): Child {
    if (!ask || !(found.hasMore || view.is_long)) return null;
    const stretch = () => store.showView({ ...view, is_long: !view.is_long });
    return button("link", "length", stretch, {}, view.is_long ? "Show fewer" : "Show more");
  }

  function withheldWarning({ withheld }: Breakdown, view: View): Child {
    const isPinned = store.viewsOf(store.here).some((pinned) => sameView(pinned, view));
    if (!isPinned || !withheld) return null;
    const text = `A report will hide ${withheld}: so few rows could be one person’s. The PNG has all.`;
    return h("p", "warning", {}, text);
  }

  /** It does for the keyboard what a click on the chart does. */
  function valueMenu(found: Breakdown, view: View): Child {
    const prompt = arePeriods(found, view, context) ? "Pick a period…" : "Go into…";
    const values = found.rows.flatMap((_, at): [string, string][] =>
      found.filters[at].length ? [[String(at), nameOf(found, at)]] : [],
    );
    return menu("Pick a value", [["", prompt], ...values], "", (at) => {
      if (at) pick(found, Number(at), view);
    });
  }

  function chart(segment: Segment, view: View, found: Breakdown): Child[] {
    const drawing = drawingOf(segment, found);
    const canPick = store.tree.hasTable && found.filters.some((filters) => filters.length);
    const advice = arePeriods(found, view, context)
      ? "Click two periods to compare them."
      : "Click a value to go into it.";
    return [
      lead(found, view),
      found.rows.length > 0 &&
        charts.draw("by", {
          ...drawing,
          pick: canPick ? (at) => pick(found, at, view) : undefined,
        }),
      hint(found, view) ??
        caption(found.caption, canPick && ` ${advice}`, " ", lengthButton(found, view)),
      withheldWarning(found, view),
      h(
        "div",
        "under",
        {},
        h("span", "", {}, canPick && valueMenu(found, view)),
        ...pictureButtons(drawing.title, "chart", () => charts.svg(drawing, found.caption)),
        ...tableButtons(drawing.title, "table", () => found.table),
      ),
    ];
  }

  return (segment) => {
    const { view } = store;
    const found = view && answer(segment, view);
    const isWithheld = segment.size === null && !found && !(ask && view);
    return [
      ...picker(context, found?.dates, (text) => asking.say(text)),
      asking.element,
      isWithheld && caption(`This segment’s chart is hidden: ${TOO_FEW}`),
      ...(view && found ? chart(segment, view, found) : []),
      edits(context),
    ];
  };
};

const arePeriods = (found: Breakdown, view: View, { store }: Context): boolean =>
  found.dates.length > 0 && !view.second && store.tree.display.offersPeriods;

/** Of a row's value or, with two columns, of its pair. */
function nameOf({ kind, rows }: Breakdown, at: number): string {
  const names = rows[at].slice(0, kind === "lines" || kind === "heat" ? 2 : 1);
  return names.join(", ").replaceAll("\u200b", "");
}
