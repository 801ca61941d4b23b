/** The tab of a segment's first rows. They are asked for each time, and kept nowhere. */

import { button, caption, count, fill, h } from "../elements/dom";
import { copier, delimited, saveTable } from "../elements/files";
import type { About, Rows } from "../state/types";
import { Waiting } from "../state/waiting";
import type { Tab } from "./detail";

const DIGITS = 15; // that a double always holds, so that 0.1 + 0.2 shows as 0.3

export const rows: Tab = ({ store, ask }) => {
  const waiting = new Waiting();
  const holder = h("div", "rows");
  const orders = new Map<string, About["order"]>(); // by tab

  function askFor(what: "rows" | "file", use: (table: Rows) => void): void {
    if (ask) waiting.follow(ask(what, { ...store.here, order: orders.get(store.here.kpi) }), use);
  }

  function heading(name: string): HTMLElement {
    const [by, isDescending] = orders.get(store.here.kpi) ?? [];
    const sort = () => {
      orders.set(store.here.kpi, [name, by === name && !isDescending]);
      askFor("rows", show);
    };
    const [way, arrow] = isDescending ? ["descending", " ↓"] : ["ascending", " ↑"];
    const sorter = button(
      "",
      `sort${name}`,
      sort,
      { title: "Sort all its rows" },
      name,
      by === name && arrow,
    );
    return h("th", "", { "aria-sort": by === name ? way : undefined }, sorter);
  }

  function show(table: Rows): void {
    const [names, ...lines] = table;
    const { size, title } = store.selected;
    const cell = (value: Rows[0][0]) =>
      typeof value === "number"
        ? h("td", "number", {}, String(Number(value.toPrecision(DIGITS))))
        : h("td", "", {}, value);
    const head = h("tr", "", {}, ...names.map((name) => heading(String(name))));
    const body = lines.map((line) => h("tr", "", {}, ...line.map(cell)));
    const of = size && size > lines.length ? ` of ${count(size)}` : "";
    const save = (all: Rows) => {
      saveTable(`${title} rows`, all);
      const saved = all.length - 1;
      const more = size && saved < size ? " For any more, use explorer.rows() in Python." : "";
      waiting.say(`Saved ${count(saved)} rows.${more}`);
    };
    const askForAll = () => askFor("file", save);
    fill(
      holder,
      h("div", "grid", { tabindex: 0 }, h("table", "", {}, head, ...body)),
      h(
        "div",
        "under",
        {},
        caption(`The first ${lines.length}${of}. They are not saved with the notebook.`),
        button("link", "csv", askForAll, { "aria-label": "Save the rows as CSV" }, "CSV of all"),
        copier("link", "Copy these", "Copy the rows", () => delimited(table, "\t")),
      ),
    );
  }

  return () => {
    fill(holder);
    askFor("rows", show);
    return [waiting.element, holder];
  };
};
