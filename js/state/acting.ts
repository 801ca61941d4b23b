/** Changes that the kernel makes: one at a time, with their progress and outcome said aloud. */

import { fill, h } from "../elements/dom";
import type { Act } from "./context";
import type { Store } from "./store";
import type { Ask } from "./types";

const OVERDUE = 20_000; // milliseconds, after which a search is likely to be stuck
const NEWS = 4_000; // milliseconds for which an outcome stays, enough to read it

/** `after` is called once a change has been made. */
export function acting(store: Store, ask: Ask, after: () => void) {
  const element = h("p", "acting", { role: "status" });
  let isBusy = false;
  let fading: ReturnType<typeof setTimeout> | undefined;
  const act: Act = (what, about, [doing, done]) => {
    if (isBusy) return;
    clearTimeout(fading);
    const say = (state: string, ...parts: (Node | string)[]) => {
      isBusy = state === "busy";
      element.dataset.state = state;
      fill(element, ...parts);
    };
    const progress = h("progress", "", { "aria-label": doing });
    say("busy", progress, ` ${doing}…`);
    const slow = `${doing}… The kernel is still busy, or has stopped.`;
    const timer = setTimeout(() => fill(element, progress, ` ${slow}`), OVERDUE);
    ask(what, { ...store.here, ...about })
      .then(
        () => {
          say("done", done);
          fading = setTimeout(() => fill(element), NEWS);
          setTimeout(after); // by when the new traits have been drawn
        },
        (error: Error) => say("failed", error.message),
      )
      .finally(() => clearTimeout(timer));
  };

  // A failure stays until the reader moves on.
  store.watch(() => {
    if (!isBusy && element.dataset.state !== "done") fill(element);
  });
  return { element, act };
}
