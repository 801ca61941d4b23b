/** The top of an exported page: each tree's insights and picture, and every pin with its chart. */

import { drawingOf, readyChart, TOO_FEW } from "../detail/breakdown";
import { button, type Child, caption, h } from "../elements/dom";
import { headline, opening } from "../header/opening";
import { frame } from "../hosts/host";
import type { Context } from "../state/context";
import type { Pin, Segment, Tree, View } from "../state/types";

/** A note may speak of its chart, so no other takes its place. */
function missing({ size }: Segment, { by, second }: View): string {
  const reason =
    size === null ? `is hidden: ${TOO_FEW}` : "could not be drawn from the figures at hand.";
  return `The chart that was pinned here, by ${[by, second].filter(Boolean).join(" and ")}, ${reason}`;
}

/** `reveal` brings the explorer into view. */
export function report(context: Context, reveal: () => void, signal: AbortSignal): HTMLElement[] {
  const { store, charts } = context;
  const { pins, _orphans } = store.traits;
  let drawn = 0;

  /** Without a view, the segment's leading chart. */
  function chart(segment: Segment, view?: View): Child[] {
    const [, leading] = segment.breakdowns.at(0) ?? [];
    const found = view ? readyChart(segment, view) : leading;
    if (!found) return [view && caption(missing(segment, view))];
    const heading = caption(h("strong", "", {}, `${found.heading}. `), found.sentence);
    const drawing = charts.draw(`report${drawn++}`, drawingOf(segment, found));
    return [h("div", "exhibit", {}, heading, drawing, caption(found.caption))];
  }

  function picture({ picture, nodes }: Tree): Child {
    if (nodes.length < 2) return null;
    const drawing = charts.draw(`report${drawn++}`, { kind: "tree", ...picture, size: picture });
    return h("div", "figure", {}, drawing, caption(picture.caption));
  }

  function card(title: Child, told: string, note: string, ...rest: Child[]): HTMLElement {
    const words = [
      h("h2", "", {}, title),
      h("p", "told", {}, told),
      note && h("p", "note", {}, note),
    ];
    return h("section", "card", {}, h("div", "", {}, ...words), h("div", "", {}, ...rest));
  }

  function pinCard(pin: Pin, tree: Tree): HTMLElement {
    const segment = store.at(pin.path, tree);
    const show = () => {
      store.showPin(pin);
      reveal();
    };
    const title = button("", "pin", show, {}, segment.title);
    const views = store.viewsOf(pin);
    const told = pin.path.length ? segment.told : "";
    const drawings = views.length ? views.flatMap((view) => chart(segment, view)) : chart(segment);
    return card(title, told, pin.note, ...drawings);
  }

  // Pins say what matters. A tab that has none may have been a wrong turn.
  const marked = new Set([...pins, ..._orphans].map(({ kpi }) => kpi));
  const chosen = store.payload.trees.filter(({ kpi }) => marked.has(kpi));
  return (chosen.length ? chosen : store.payload.trees).map((tree) => {
    const select = (segment: Segment) => {
      store.select(segment.path, tree.kpi);
      reveal();
    };
    const isHere = ({ kpi }: { kpi: string }) => kpi === tree.kpi;
    const cards = [
      ...pins.filter(isHere).map((pin) => pinCard(pin, tree)),
      ..._orphans
        .filter(isHere)
        .map(({ title, note }) => card(title, "This segment is not in the present tree.", note)),
    ];
    const isWholePinned = pins.some((pin) => isHere(pin) && !pin.path.length);
    const origin = [
      store.payload.trees.length > 1 && tree.kpi,
      tree.source && `From ${tree.source}`,
    ];
    const top = h(
      "div",
      "header",
      {},
      h("div", "opening", {}, headline(tree), caption(origin.filter(Boolean).join(" · "))),
      ...opening(context, tree, select),
      tree.display.reportsRootChart &&
        !isWholePinned &&
        h("div", "figure waterfall", {}, ...chart(tree.nodes[0])),
      picture(tree),
    );
    const root = frame(`Report on ${tree.kpi}`, signal);
    root.classList.add("sest-report");
    root.append(top, ...cards);
    return root;
  });
}
