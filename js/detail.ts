/** The selected segment: its sentences, figures, note, charts and rule. */

import type { Charts } from "./charts";
import { button, count, fill, h } from "./dom";
import { panels } from "./panels";
import type { Store } from "./store";
import { FACTS, TIPS } from "./terms";
import type { Fact, Segment } from "./types";

export function detail(store: Store, charts: Charts, editable: boolean) {
  const summary = h("p", "summary", { "aria-live": "polite" });
  const facts = h("div", "facts");
  const rule = h("div", "rule");
  const tabs = panels(store, charts);
  const note = h("textarea", "note", {
    rows: 2,
    readonly: !editable,
    placeholder: "Write a note on this finding…",
    "aria-label": "Note on this segment",
    input: () => store.annotate(note.value),
  });
  const element = h("div", "right", {}, summary, facts, note, ...tabs.elements, rule);
  let shown: Segment | undefined;

  function showFacts(segment: Segment, pinned: boolean): void {
    const figures = Object.entries(segment.facts).map(([fact, value]) => {
      const [name, title] = FACTS[fact as Fact];
      return h("span", "", { title }, h("span", "quiet term", {}, name), ` ${value}`);
    });
    const pin = () => {
      store.togglePin();
      if (!pinned) requestAnimationFrame(() => note.focus({ preventScroll: true }));
    };
    const title = pinned ? "Remove the pin and its note" : "Mark this segment as a finding";
    fill(
      facts,
      h("div", "figures", {}, ...figures),
      editable && button("small", "pin", pin, { title }, pinned ? "Unpin" : "Pin"),
    );
  }

  function showRule(segment: Segment): void {
    const { rule: filter, points } = segment;
    fill(
      rule,
      filter &&
        h("div", "filter", { tabindex: 0, role: "note", "aria-label": "Rule" }, filter.text),
      filter &&
        h(
          "div",
          "legend",
          {},
          h("span", "caption", {}, filter.fit),
          h(
            "span",
            "copy caption",
            {},
            "Copy as",
            filter.pandas && copier("pandas", filter.pandas),
            filter.sql && copier("SQL", filter.sql),
          ),
        ),
      points &&
        h(
          "details",
          "points caption",
          {},
          h("summary", "", {}, points.text),
          h(
            "dl",
            "",
            { tabindex: 0 },
            ...points.columns.flatMap(([name, given]) => [
              h("dt", "", {}, name),
              h("dd", "", {}, given),
            ]),
          ),
        ),
      segment.discarded > 0 &&
        h(
          "div",
          "caption",
          {},
          `${count(segment.discarded)} of its rows are discarded. ${TIPS.discarded}`,
        ),
      segment.stop && h("div", "caption", {}, `Not split further. ${segment.stop}`),
    );
  }

  function update(): void {
    const segment = store.selected;
    const pin = store.traits.pins.find(store.isHere);
    note.hidden = !pin || !(editable || pin.note);
    // An echo from the kernel can lag behind the typing.
    if (segment !== shown || !note.matches(":focus")) note.value = pin?.note ?? "";
    showFacts(segment, Boolean(pin));
    if (segment === shown) return;
    shown = segment;
    fill(summary, segment.summary);
    showRule(segment);
    tabs.update();
  }

  return { element, update };
}

function copier(name: string, code: string): HTMLElement {
  const copy = async () => {
    const done = await (navigator.clipboard?.writeText(code) ?? Promise.reject()).then(
      () => true,
      () => copyBySelection(code, made),
    );
    made.textContent = done ? "Copied" : "Blocked";
    setTimeout(() => fill(made, name), 1200);
  };
  const made = button("small", name, copy, { title: code, "aria-label": `Copy as ${name}` }, name);
  return made;
}

/** For pages that are not served securely, which have no clipboard API. */
function copyBySelection(code: string, beside: HTMLElement): boolean {
  const area = h("textarea", "", {}, code);
  beside.after(area);
  area.select();
  const done = document.execCommand("copy");
  area.remove();
  beside.focus();
  return done;
}
