/** The selected segment: its sentence, its note and its tabs. */

import { button, type Child, caption, choices, fill, h } from "../elements/dom";
import type { Context } from "../state/context";
import { keyOfView, type Store, sameView } from "../state/store";
import type { Pin, Segment, View } from "../state/types";
import { breakdown } from "./breakdown";
import { details, profile } from "./profile";
import { rows } from "./rows";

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
  const names = Object.keys(kinds);
  const tabs = Object.values(kinds).map((tab) => tab(context, draw));
  const trail = h("nav", "trail", { "aria-label": "Conditions" });
  const heading = h("div", "heading");
  const whatIf = h("p", "told quiet");
  const keeping = caption(KEEPING);
  const strip = h("div");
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
  const element = h("div", "right", {}, trail, heading, told, whatIf, note, keeping, strip, panel);
  let shown: Segment | undefined;
  let chosen = 0; // the position of the open tab
  let drawn = ""; // what that tab was last drawn for, beside the segment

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
    const { selected: segment, view } = store;
    const pin = store.traits.pins.find(store.isHere);
    const isNew = segment !== shown;
    drawNote(pin, isNew);
    drawHeading(segment, pin);
    const wanted = `${store.measureAt} ${view && keyOfView(view)} ${store.viewsOf(store.here).length}`;
    if (!isNew && drawn === wanted) return;
    // So few rows have no chart, and are best seen one by one.
    if (isNew && ask && segment.size === null && store.tree.hasTable) {
      chosen = names.indexOf("Rows");
    }
    shown = segment;
    drawn = wanted;
    draw();
    if (isNew) drawWords(segment);
  }

  function drawNote(pin: Pin | undefined, isNewSegment: boolean): void {
    const { pins, _status } = store.traits;
    note.hidden = !pin || !(ask || pin.note);
    // Once there are notes, only the first of them has the advice on keeping them.
    const advised = pins.find((other) => other.note) ?? pin;
    keeping.hidden = !ask || !pin || pin !== advised || _status.isKept;
    // An echo from the kernel can lag behind the typing.
    if (isNewSegment || !note.matches(":focus")) note.value = pin?.note ?? "";
  }

  function drawHeading(segment: Segment, pin: Pin | undefined): void {
    const toggle = () => {
      if (pin) return store.unpin(pin);
      store.pin(store.view ? [store.view] : []);
      requestAnimationFrame(() => note.focus({ preventScroll: true }));
    };
    const { view } = store;
    fill(
      heading,
      h("strong", "", {}, segment.title),
      ask && pin && view && pinChart(store, view),
      ask && button("small", "pin", toggle, {}, pin ? "Unpin" : "Pin"),
    );
  }

  function drawWords(segment: Segment): void {
    fill(trail, ...steps(context));
    fill(whatIf, segment.whatIf);
    // The opening has already told of all rows.
    fill(told, segment.path.length > 0 && segment.told);
    if (segment.size === null) {
      // The notebook keeps no figure on so few rows, but its own analyst may see them.
      ask?.("told", store.here).then(
        (whole) => {
          if (segment === shown) fill(told, whole);
        },
        () => {},
      );
    }
  }

  return { element, update };
}

/** A pin may have several charts. */
function pinChart(store: Store, view: View): Child {
  const kept = store.viewsOf(store.here);
  const others = kept.filter((pinned) => !sameView(pinned, view));
  const change = (name: string, views: View[]) =>
    button("small", "pinChart", () => store.pin(views), {}, name);
  if (others.length === kept.length) return change("Pin this chart too", [...kept, view]);
  return others.length > 0 && change("Unpin this chart", others);
}

/** For a part of a segment, each step to it, which can be gone to or removed. */
function steps({ store, act }: Context): Child[] {
  const { path } = store.traits;
  const line = store.lineage();
  // The node or the insight that it starts from is one step, however deep it lies.
  const first = path.findIndex((step) => typeof step === "string" && !step.startsWith("#"));
  if (first < 0) return [];
  return line.slice(Math.max(first, 1)).map((segment) => {
    const depth = segment.path.length;
    const isFilter = depth > first;
    const name = isFilter ? segment.label : segment.title;
    const before = isFilter ? path.slice(0, depth - 1) : [];
    const without = [...before, ...path.slice(depth)];
    const remove = () => act?.("go", { path: without }, [`Removing ${name}`, `Removed ${name}.`]);
    return h(
      "span",
      "chip",
      {},
      button("", `step${depth}`, () => store.select(segment.path), {}, name),
      store.tree.hasTable &&
        button("remove", `remove${depth}`, remove, { "aria-label": `Remove ${name}` }, "×"),
    );
  });
}
