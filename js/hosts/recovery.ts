/**
 * Drawing an explorer that JupyterLab has given up on, though its model is there.
 *
 * After a reload, an output looks for its model for two seconds. If the models of a long notebook
 * arrive and are all restored in the last moment of those, it reports "model not found" for good.
 */

import type { AnyModel } from "@anywidget/types";

const FAILURE = "model not found";
const PAUSE = 1000; // milliseconds between looks, as an output exists only once it is scrolled to

interface Manager {
  get_model(id: string): Promise<unknown>;
  create_view(model: unknown): Promise<{ el: HTMLElement }>;
}

/** The output that failed, going by the outline that follows it. _report/outline.py marks that. */
function failedOutput(id: string): Element | undefined {
  const outlines = document.querySelectorAll(`.sest-follows[data-model="${CSS.escape(id)}"]`);
  return [...outlines]
    .map((outline) => outline.closest(".jp-OutputArea-child")?.previousElementSibling)
    .map((output) => output?.querySelector(".jupyter-widgets:not(:has(*))"))
    .find((widget): widget is Element => Boolean(widget?.textContent?.includes(FAILURE)));
}

/** Watch for that, until the explorer is drawn in any way. Gives what to call when it is. */
export function recover(model: AnyModel<{ _id: string }>, signal: AbortSignal): () => void {
  const id = model.get("_id");
  const timer = setInterval(async () => {
    const output = failedOutput(id);
    if (!output) return;
    stop();
    const manager = model.widget_manager as unknown as Manager;
    output.replaceChildren((await manager.create_view(await manager.get_model(id))).el);
  }, PAUSE);
  const stop = () => clearInterval(timer);
  signal.addEventListener("abort", stop);
  return stop;
}
