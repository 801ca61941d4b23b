/** The anywidget entry point. */

import type { AnyModel, Host, RenderProps } from "@anywidget/types";
import { mount } from "./app";
import type { Vega } from "./charts";
import { type Backing, Store } from "./store";
import type { Traits } from "./types";
import "./styles/explorer.css";

type State = Traits & { _payload: string; _vega: string };
const NAMES = ["kpi", "path", "history", "history_index", "pins", "_places"] as const;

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

/** Vega's source, from the widget that all explorers share or else from the kernel. */
async function vegaSource(model: AnyModel<State>, host: Host): Promise<string> {
  const shared = async () => (await host.getModel(model.get("_vega"))).get("source") as string;
  const own = () =>
    new Promise<string>((resolve) => {
      model.on("msg:custom", (message) => message.vega && resolve(message.vega));
      model.send("vega");
    });
  const late = new Promise<never>((_, reject) => setTimeout(reject, 5000));
  const attempt = shared();
  return Promise.race([attempt, late]).catch(() => Promise.any([attempt, (async () => own())()]));
}

async function importVega(source: string): Promise<Vega> {
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  return import(url).finally(() => URL.revokeObjectURL(url));
}

function render({ model, el, host, signal }: RenderProps<State>): void {
  // Each explorer is a module of its own, so the page holds the one loaded copy.
  const page = globalThis as { sestVega?: Vega };
  const vega = (async () => {
    page.sestVega ??= await importVega(await vegaSource(model, host));
    return page.sestVega;
  })();
  const store = new Store(JSON.parse(model.get("_payload")), backing(model, signal));
  mount(el, store, { vega, editable: true, signal });
}

export default { render };
