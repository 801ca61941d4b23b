/** The selected segment: its sentence, its note and its tabs. */

import { breakdown } from "./breakdown";
import type { Context } from "./context";
import { button, type Child, caption, choices, fill, h } from "./dom";
import { details, profile } from "./profile";
import { rows } from "./rows";
import type { Segment } from "./types";

const KEEPING =
  'Running the cell again erases pins and notes. To keep them, add autosave="notes.json" to sest.explore.';

/** Gives what a tab shows of a segment. It calls `redraw` when that has changed. */
export type Tab = (context: Context, redraw: () => void) => (segment: Segment) => Child[];

export function detail(context: Context) {
  const { store, ask } = context;
  const kinds = {
    "Break down": breakdown,
    Profile: profile,
    ...(ask && { Rows: rows }),
    Details: details,
  };
  const [names, tabs] = [Object.keys(kinds), Object.values(kinds).map((tab) => tab(context, draw))];
  const [heading, strip, keeping] = [h("div", "heading"), h("div"), caption(KEEPING)];
  const told = h("p", "told", { "aria-live": "polite" });
  const panel = h("div", "panel", { role: "tabpanel", tabindex: 0 });
  const note = h("textarea", "note", {
    rows: 1,
    readonly: !ask,
    placeholder: "Write a note. Shift+Enter finishes it.",
    "aria-label": "Note on this segment",
    input: () => store.annotate(note.value),
    keydown: (event: KeyboardEvent) => {
      const modified = event.shiftKey || event.ctrlKey || event.metaKey;
      if (event.key !== "Escape" && !(event.key === "Enter" && modified)) return;
      event.preventDefault();
      event.stopPropagation();
      strip.querySelector<HTMLElement>('[aria-selected="true"]')?.focus({ preventScroll: true });
    },
  });
  const element = h("div", "right", {}, heading, told, note, keeping, strip, panel);
  let shown: Segment | undefined;
  let [chosen, undoable] = [0, ""];

  function draw(): void {
    const choose = (at: number) => {
      chosen = at;
      draw();
    };
    fill(strip, choices("tab", "Views of the segment", names, chosen, choose));
    panel.setAttribute("aria-label", names[chosen]);
    fill(panel, ...tabs[chosen](store.selected));
  }

  function update(): void {
    const { pins, _status } = store.traits;
    const [segment, pin] = [store.selected, pins.find(store.isHere)];
    note.hidden = !pin || !(ask || pin.note);
    keeping.hidden = !(
      ask &&
      pin &&
      pin === (pins.find((own) => own.note) ?? pin) &&
      !_status.isKept
    );
    // An echo from the kernel can lag behind the typing.
    if (segment !== shown || !note.matches(":focus")) note.value = pin?.note ?? "";
    const toggle = () => {
      if (pin) return store.unpin(pin);
      store.pin();
      requestAnimationFrame(() => note.focus({ preventScroll: true }));
    };
    fill(
      heading,
      h("strong", "", {}, segment.title),
      ask && button("small", "pin", toggle, {}, pin ? "Unpin" : "Pin"),
    );
    if (segment === shown && undoable === String(_status.undoable)) return;
    [shown, undoable] = [segment, String(_status.undoable)];
    // The opening has already told of all rows.
    fill(told, segment.path.length > 0 && segment.told);
    if (segment.size === null) {
      // The notebook keeps no figure on so few rows, but its own analyst may see them.
      ask?.("told", store.here).then(
        (whole) => segment === shown && fill(told, whole),
        () => {},
      );
    }
    draw();
  }

  return { element, update };
}
