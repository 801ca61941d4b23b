/** The entry point of an exported page. */

import { mount } from "./app";
import { Store } from "./store";
import type { Pin, Place, Traits } from "./types";
import * as vega from "./vega";
import "./styles/page.css";

const embedded = (id: string) => JSON.parse(document.getElementById(id)?.textContent ?? "");
const saved: { kpi: string; places: Record<string, Place>; pins: Pin[] } = embedded("state");
const { history, index } = saved.places[saved.kpi];
const traits: Traits = {
  kpi: saved.kpi,
  path: history[index],
  history,
  history_index: index,
  pins: saved.pins,
  _places: saved.places,
};

const changes = new EventTarget();
const store = new Store(embedded("payload"), {
  read: () => traits,
  write(changed) {
    Object.assign(traits, changed);
    changes.dispatchEvent(new Event("change"));
  },
  watch: (listener) => changes.addEventListener("change", listener),
});

const dark = matchMedia("(prefers-color-scheme: dark)");
const followSystem = () => document.body.classList.toggle("dark", dark.matches);
dark.addEventListener("change", followSystem);
followSystem();

mount(document.querySelector("main") as HTMLElement, store, {
  vega: Promise.resolve(vega),
  editable: false,
  signal: new AbortController().signal,
});
