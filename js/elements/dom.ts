/** Building elements. Text only ever goes in as text nodes. */

export type Child = Node | string | null | false | undefined;
type Value = string | number | boolean | null | undefined | ((event: never) => void);

export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className = "",
  attributes: Record<string, Value> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  if (className) element.className = className.replace(/\S+/g, "sest-$&");
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value as EventListener);
    else if (isWritten(name, value)) element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

/** ARIA spells out "false", while any other attribute is false by being absent. */
function isWritten(name: string, value: Value): boolean {
  if (value === false) return name.startsWith("aria-");
  return value != null;
}

/** Replace an element's children, and keep the focus on the control with the same `data-key`. */
export function fill(element: HTMLElement, ...children: Child[]): void {
  const active = (element.getRootNode() as Document).activeElement;
  const key = active && element.contains(active) ? (active as HTMLElement).dataset.key : undefined;
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
  if (key === undefined) return;
  const keyed = [...element.querySelectorAll<HTMLElement>("[data-key]")];
  keyed.find((control) => control.dataset.key === key)?.focus({ preventScroll: true });
}

export function button(
  className: string,
  key: string,
  click: () => void,
  attributes: Record<string, Value>,
  ...children: Child[]
): HTMLButtonElement {
  return h(
    "button",
    className,
    { type: "button", "data-key": key, click, ...attributes },
    ...children,
  );
}

/** One choice among a few, with a single tab stop and arrow keys. */
export function choices(
  kind: "tab" | "radio",
  label: string,
  names: string[],
  chosen: number,
  choose: (index: number) => void,
): HTMLElement {
  const options = names.map((name, index) => {
    const state = kind === "tab" ? "aria-selected" : "aria-checked";
    const attributes = { role: kind, [state]: index === chosen };
    const tabindex = index === chosen ? 0 : -1;
    return button("", `${label}${index}`, () => choose(index), { ...attributes, tabindex }, name);
  });
  const keydown = (event: KeyboardEvent) => {
    const last = names.length - 1;
    const moves: Record<string, number> = {
      ArrowLeft: chosen ? chosen - 1 : last,
      ArrowRight: chosen < last ? chosen + 1 : 0,
      Home: 0,
      End: last,
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    options[moves[event.key]].focus();
    choose(moves[event.key]);
  };
  const role = kind === "tab" ? "tablist" : "radiogroup";
  return h("div", role, { role, "aria-label": label, keydown }, ...options);
}

export const clamp = (value: number, least: number, most: number): number =>
  Math.min(Math.max(value, least), most);

/** A listener for `keydown`. */
export const onEnter = (run: () => void) => (event: KeyboardEvent) => {
  if (event.key === "Enter") run();
};

export const count = (value: number): string => value.toLocaleString("en-US");
export const percent = (share: number): string => `${share * 100}%`;

/** Lines of at most so many characters, broken between words where that can be done. */
export const wrap = (text: string, most: number): string[] =>
  text.match(new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{${most}}`, "gu")) ?? [""];

export const caption = (...parts: Child[]): HTMLElement => h("div", "caption", {}, ...parts);

/** A small button with a word on it. */
export const action = (name: string, click: () => void, title?: string): HTMLButtonElement =>
  button("small", name, click, { title }, name);

/** A drop-down list. Its first option has the value "", and says what it is for. */
export function menu(
  label: string,
  options: [value: string, text: string][],
  chosen: string,
  choose: (value: string) => void,
): HTMLSelectElement {
  const attributes = { "aria-label": label, "data-key": label, change: () => choose(made.value) };
  const items = options.map(([value, text]) =>
    h("option", "", { value, selected: value === chosen }, text),
  );
  const made = h("select", "menu", attributes, ...items);
  return made;
}

/** A list of what may be typed, and the id by which an input refers to it. */
export function suggestions(values: string[]): [string, HTMLElement] {
  const id = `sest-${Math.random().toString(36).slice(2)}`;
  return [id, h("datalist", "", { id }, ...values.map((value) => h("option", "", { value })))];
}
