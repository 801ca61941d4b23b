/** The strip of pins, and of whatever else the reader made that has no place in the tree. */

import { button, caption, fill, h } from "../elements/dom";
import type { Context } from "../state/context";
import { Unsent } from "../state/unsent";

const DISCONNECTED =
  "Disconnected: the kernel has restarted, or is busy, and has not received your last pins and notes. " +
  "This browser tab keeps them, and they return when you run the cell again.";

export function pins({ store, ask }: Context) {
  const unsent = ask && new Unsent(store, ask);
  const element = h("div", "pins", { role: "group", "aria-label": "Pinned segments" });

  function update(): void {
    const { pins, _orphans, _status } = store.traits;
    const prefix = (kpi: string) => (store.payload.trees.length > 1 ? `${kpi}: ` : "");
    const chips = pins.map((pin, at) => {
      const { title } = store.at(pin.path, store.treeOf(pin.kpi));
      return button(
        "chip clip",
        `pin${at}`,
        () => store.showPin(pin),
        { title: `${title}\n\n${pin.note}`.trim(), "aria-current": store.isHere(pin) },
        `${at + 1}. ${prefix(pin.kpi)}${title}`,
      );
    });
    const orphans = (ask ? _orphans : []).map((pin, at) =>
      h(
        "p",
        "orphan",
        {},
        h("strong", "", {}, prefix(pin.kpi) + pin.title),
        ` is pinned, but is not in this tree. ${pin.note} `,
        button("link", `orphan${at}`, () => store.unpin(pin), {}, "Remove"),
      ),
    );
    const unplaced = _status.unplaced.map(({ kpi, title, by }) => {
      const edit = by ? `Your split by ${by}` : "Your edit";
      return h("p", "orphan", {}, `${edit} is kept, but has no place now: ${prefix(kpi)}${title}.`);
    });
    const strays = (unsent?.strays ?? []).map((draft, at) =>
      h(
        "p",
        "orphan",
        {},
        h("strong", "", {}, prefix(draft.kpi) + draft.title),
        ` has a note that was written while disconnected, on other figures. ${draft.note} `,
        button("link", `stray${at}`, () => unsent?.discard([draft]), {}, "Remove"),
      ),
    );
    fill(
      element,
      chips.length > 0 && caption("Pinned"),
      ...chips,
      store.canRestore &&
        caption(
          `Unpinned ${store.removed?.title}. `,
          button("link", "restore", () => store.restore(), {}, "Put it back"),
        ),
      ...orphans,
      ...strays,
      ...unplaced,
      _status.notice && caption(_status.notice),
      unsent?.isOverdue && h("p", "warning", { role: "alert" }, DISCONNECTED),
      _status.problem && h("p", "warning", { role: "alert" }, _status.problem),
    );
  }

  return { element, update };
}
