/** The entry point of an exported page. */

import { mount } from "./app";
import { Charts } from "./elements/charts";
import { h } from "./elements/dom";
import { report } from "./report/report";
import { Store } from "./state/store";
import type { Orphan, Pin, Place, Traits, View } from "./state/types";
import * as vega from "./vega";
import "./styles/page.css";

const embedded = (id: string) => document.getElementById(id)?.textContent ?? "";
const saved: {
  kpi: string;
  places: Record<string, Place>;
  pins: (Pin & { views: View[] })[];
  orphans: Orphan[];
} = JSON.parse(embedded("state"));
const { history, index } = saved.places[saved.kpi];
const traits: Traits = {
  kpi: saved.kpi,
  path: history[index],
  history,
  history_index: index,
  pins: saved.pins,
  _places: saved.places,
  _views: saved.pins,
  _asked: {},
  _orphans: saved.orphans,
  _status: {
    undoable: [],
    closable: [],
    isKept: true,
    isChoosing: false,
    problem: null,
    notice: null,
    unplaced: [],
  },
  _payload: embedded("payload"),
};

const changes = new EventTarget();
const store = new Store({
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

const { signal } = new AbortController();
const charts = new Charts(store.payload.charts, Promise.resolve(vega), signal);
const context = { store, charts, ask: null, act: null };
const main = document.querySelector("main") as HTMLElement;
const heading = h("h2", "", {}, "Explore");
main.append(...report(context, () => heading.scrollIntoView(), signal), heading);
mount(main, context, signal);
