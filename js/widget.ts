/** The anywidget entry point. */

import type { AnyModel, Host, InitializeProps, RenderProps } from "@anywidget/types";
import { mount } from "./app";
import { Charts, type Vega } from "./elements/charts";
import { recover } from "./hosts/recovery";
import { type Backing, Store } from "./state/store";
import type { Ask, Traits } from "./state/types";
import "./styles/explorer.css";

type State = Traits & { _vega: string; _id: string };
const NAMES = [
  "kpi",
  "path",
  "history",
  "history_index",
  "pins",
  "_places",
  "_views",
  "_asked",
  "_orphans",
  "_status",
  "_payload",
] as const;
const PATIENCE = 1500; // milliseconds, for a host that never finds the shared copy of Vega

function backing(model: AnyModel<State>, signal: AbortSignal): Backing {
  return {
    read: () =>
      Object.fromEntries(NAMES.map((name) => [name, model.get(name)])) as unknown as Traits,
    write(changes) {
      for (const [name, value] of Object.entries(changes)) model.set(name as keyof Traits, value);
      try {
        model.save_changes();
      } catch {
        // A notebook reopened without its kernel has nobody to tell.
      }
    },
    watch(listener) {
      for (const name of NAMES) {
        model.on(`change:${name}`, listener);
        signal.addEventListener("abort", () => model.off(`change:${name}`, listener));
      }
    },
  };
}

/** Questions and answers are messages, so no notebook saves them. */
function asker(model: AnyModel<State>, signal: AbortSignal): Ask {
  type Reply = { id: string; answer: never; error?: string };
  const waiting = new Map<string, (reply: Reply) => void>();
  const hear = (reply: Reply) => waiting.get(reply.id)?.(reply);
  model.on("msg:custom", hear);
  signal.addEventListener("abort", () => model.off("msg:custom", hear));
  return (ask, about) =>
    new Promise((resolve, reject) => {
      const id = Math.random().toString(36); // other views of this widget hear the reply too
      waiting.set(id, ({ answer, error }) => {
        waiting.delete(id);
        if (error) reject(new Error(error));
        else resolve(answer);
      });
      try {
        model.send({ id, question: { ask, ...about } });
      } catch {
        reject(new Error("This needs a running kernel. Run the cell again."));
      }
    });
}

/** Vega's source, from the widget that all explorers share or, in a frame, from the kernel. */
async function vegaSource(model: AnyModel<State>, host: Host, ask: Ask): Promise<string> {
  const shared = (async () => {
    const source = (await host.getModel(model.get("_vega"))).get("source");
    if (!source) throw new Error("The shared copy is empty.");
    return source as string;
  })();
  const late = new Promise<never>((_, reject) => setTimeout(reject, PATIENCE));
  return Promise.race([shared, late]).catch(() => Promise.any([shared, ask("vega")]));
}

async function importVega(source: string): Promise<Vega> {
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  return import(url).finally(() => URL.revokeObjectURL(url));
}

// By model, as marimo shares one module among explorers.
const stopRecovery = new Map<string, () => void>();

function initialize({ model, signal }: InitializeProps<State>): void {
  stopRecovery.set(model.get("_id"), recover(model, signal));
}

function render({ model, el, host, signal }: RenderProps<State>): void {
  stopRecovery.get(model.get("_id"))?.();
  const ask = asker(model, signal);
  // Each explorer is a module of its own, so the page holds the one loaded copy.
  const page = globalThis as { sestVega?: Vega };
  const vega = (async () => {
    page.sestVega ??= await importVega(await vegaSource(model, host, ask));
    return page.sestVega;
  })();
  const store = new Store(backing(model, signal));
  mount(el, { store, charts: new Charts(store.payload.charts, vega, signal), ask }, signal);
}

export default { initialize, render };
