/** The four tabs of charts on the selected segment. */

import type { Charts } from "./charts";
import { type Child, choices, fill, h } from "./dom";
import type { Store } from "./store";
import { TIPS } from "./terms";
import type { Segment } from "./types";

const TABS = ["What sets it apart", "Dimensions", "KPI", "Breakdown"];

const caption = (text: string, tip: string | null, ...more: Child[]) =>
  h("div", "legend", {}, h("span", "caption", { title: tip }, text), ...more);
const empty = (text: string) => h("p", "empty", {}, text);

export function panels(store: Store, charts: Charts) {
  const tabs = h("div");
  const panel = h("div", "panel", { role: "tabpanel", tabindex: 0 });
  let chosen: number | undefined;
  let reference = 0;

  function overview(): Child[] {
    const hint = empty("Pick a segment to see how it differs from all rows.");
    if (!store.tree.main.length) return [empty("There are no segments to compare.")];
    const text = "The main segments, by impact on the total";
    return [
      caption(text, TIPS.main),
      charts.draw("main", "waterfall", store.tree.main, text),
      hint,
    ];
  }

  function apart(segment: Segment): Child[] {
    if (!segment.path.length) return overview();
    const at = Math.min(reference, segment.effects.length - 1);
    const [effects, categories] = [segment.effects[at], segment.categories[at]];
    const choose = (to: number) => {
      reference = to;
      update();
    };
    const toggle = choices("radio", "Compare against", ["all rows", "parent"], reference, choose);
    const against = h("span", "against caption", {}, "against", toggle);
    const sections: [string, string, HTMLElement][] = [];
    if (effects.length) {
      sections.push([
        "Means and effect sizes",
        TIPS.effects,
        charts.draw("z", "effects", effects, "Effect sizes"),
      ]);
    }
    if (categories.length) {
      const chart = charts.draw("shares", "shares", categories, "Category shares");
      sections.splice(segment.categoriesFirst ? 0 : 1, 0, ["Category shares", TIPS.shares, chart]);
    }
    if (!sections.length) return [caption("", null, against), empty("No column differs here.")];
    return sections.flatMap(([name, tip, chart], at) => [
      caption(name, tip, !at && against),
      chart,
    ]);
  }

  function dimensions(segment: Segment): Child[] {
    if (!segment.dimensions.length) {
      return [empty('To profile columns at every segment, pass dimensions=["…"] to sest.explore.')];
    }
    return segment.dimensions.flatMap(({ name, text, rows }, at) => [
      h(
        "div",
        "legend caption",
        { title: TIPS.shares },
        h("span", "", {}, h("strong", "", {}, name), ` · ${text}`),
      ),
      charts.draw(`dimension${at}`, "shares", rows, `Shares of ${name} against all rows`),
    ]);
  }

  function kpi(segment: Segment): Child[] {
    const own = segment.path.length ? "bars: this segment · ticks: its parent" : "all rows";
    const text = `${store.tree.kpi} · ${store.tree.isChange ? "bars: after · ticks: before" : own}`;
    return [caption(text, null), charts.draw("kpi", "distribution", segment.distribution, text)];
  }

  function breakdown(segment: Segment): Child[] {
    const { isChange } = store.tree;
    if (!isChange && segment.waterfall.length < 2) return [empty("This segment is not split.")];
    const text = isChange
      ? "The change, by mix and by rate"
      : "Share × mean of each part adds up to the whole";
    const chart = charts.draw("breakdown", "waterfall", segment.waterfall, text);
    return [caption(text, isChange ? TIPS.change : TIPS.breakdown), chart];
  }

  function update(): void {
    const segment = store.selected;
    // Until the reader chooses, show the tab that has most to say.
    const tab = chosen ?? (store.tree.isChange ? 3 : store.tree.advice ? 2 : 0);
    const choose = (at: number) => {
      chosen = at;
      update();
    };
    fill(tabs, choices("tab", "Charts", TABS, tab, choose));
    panel.setAttribute("aria-label", TABS[tab]);
    fill(panel, ...[apart, dimensions, kpi, breakdown][tab](segment));
  }

  return { elements: [tabs, panel], update };
}
