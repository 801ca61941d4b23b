/** Living in someone else's page: following its theme, and keeping keys to ourselves. */

import { h } from "../elements/dom";

const DARK = 'body[data-jp-theme-light="false"], body.dark, body.vscode-dark, html[theme="dark"]';

/** An element that our styles apply in, and that follows the theme. */
export function frame(label: string, signal: AbortSignal): HTMLElement {
  const root = h("div", "", { role: "group", "aria-label": label });
  root.className = "sest mathjax_ignore tex2jax_ignore";
  const apply = () => {
    root.dataset.theme = document.querySelector(DARK) ? "dark" : "light";
  };
  const observer = new MutationObserver(apply);
  for (const element of [document.documentElement, document.body]) {
    observer.observe(element, { attributes: true });
  }
  signal.addEventListener("abort", () => observer.disconnect());
  apply();
  return root;
}

/** Keys must not edit the notebook. They may save it, and run the cell if that `erases` nothing. */
export function guardKeys(root: HTMLElement, erases: () => boolean, signal: AbortSignal): void {
  const passes = ({ key, shiftKey, ctrlKey, metaKey }: KeyboardEvent) => {
    if (key !== "Enter") return key === "s" && (ctrlKey || metaKey);
    const runsCell = shiftKey || ctrlKey || metaKey;
    return runsCell && !erases() && !root.querySelector("textarea:focus");
  };
  const mark = (event: KeyboardEvent) => {
    if (passes(event)) delete root.dataset.lmSuppressShortcuts;
    else root.dataset.lmSuppressShortcuts = "true";
  };
  root.dataset.lmSuppressShortcuts = "true";
  window.addEventListener("keydown", mark, { capture: true, signal });
  root.addEventListener("keydown", (event) => {
    if (!passes(event)) event.stopPropagation();
  });
}
