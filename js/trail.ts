/** Back and forward, the breadcrumbs, and the pinned findings. */

import { button, fill, h } from "./dom";
import type { Store } from "./store";
import { labelOf } from "./terms";

export function trail(store: Store) {
  const crumbs = h("div", "trail");
  const findings = h("div", "findings", { role: "group", "aria-label": "Pinned segments" });

  function update(): void {
    const { history, history_index, pins } = store.traits;
    const stepper = (by: number, name: string, arrow: string) =>
      button(
        "icon",
        name,
        () => store.step(by),
        { "aria-label": name, title: name, "aria-disabled": !history[history_index + by] },
        arrow,
      );
    const line = store.lineage();
    const links = line.flatMap((segment, depth) => [
      depth > 0 && h("span", "quiet", { "aria-hidden": true }, "›"),
      button(
        "crumb clip",
        `crumb${depth}`,
        () => store.select(segment.path),
        { title: segment.label, "aria-current": depth === line.length - 1 ? "location" : null },
        labelOf(segment),
      ),
    ]);
    fill(crumbs, stepper(-1, "Back", "←"), stepper(1, "Forward", "→"), ...links);

    findings.hidden = !pins.length;
    const chips = pins.map((pin, at) => {
      const segment = store.at(pin.path, store.treeOf(pin.kpi));
      const prefix = store.payload.trees.length > 1 ? `${pin.kpi}: ` : "";
      return button(
        "chip clip",
        `pin${at}`,
        () => store.select(pin.path, pin.kpi),
        { title: `${segment.trail}\n\n${pin.note}`.trim(), "aria-current": store.isHere(pin) },
        `${at + 1}. ${prefix}${segment.label}`,
      );
    });
    const next = () => {
      const pin = pins[(pins.findIndex(store.isHere) + 1) % pins.length];
      store.select(pin.path, pin.kpi);
    };
    fill(
      findings,
      h("span", "caption", {}, "Pinned"),
      ...chips,
      pins.length > 1 && button("link", "next", next, {}, "Next finding"),
    );
  }

  return { element: h("div", "", {}, findings, crumbs), update };
}
