/** Living in someone else's page: following its theme, and keeping keys to ourselves. */

const DARK = 'body[data-jp-theme-light="false"], body.dark, body.vscode-dark, html[theme="dark"]';

export function followTheme(root: HTMLElement, signal: AbortSignal): void {
  const apply = () => {
    root.dataset.theme = document.querySelector(DARK) ? "dark" : "light";
  };
  const observer = new MutationObserver(apply);
  for (const element of [document.documentElement, document.body]) {
    observer.observe(element, { attributes: true });
  }
  signal.addEventListener("abort", () => observer.disconnect());
  apply();
}

/** Typing here must not edit the notebook, but running a cell and saving should still work. */
export function guardKeys(root: HTMLElement, signal: AbortSignal): void {
  const passes = ({ key, shiftKey, ctrlKey, metaKey }: KeyboardEvent) =>
    key === "Enter" ? shiftKey || ctrlKey || metaKey : key === "s" && (ctrlKey || metaKey);
  const mark = (event: KeyboardEvent) => {
    if (passes(event)) delete root.dataset.lmSuppressShortcuts;
    else root.dataset.lmSuppressShortcuts = "true";
  };
  root.dataset.lmSuppressShortcuts = "true";
  window.addEventListener("keydown", mark, { capture: true, signal });
  root.addEventListener("keydown", (event) => passes(event) || event.stopPropagation());
}
