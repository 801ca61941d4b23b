/** The tab of a segment's first rows. They are asked for each time, and kept nowhere. */

import type { Tab } from "./detail";
import { button, caption, count, fill, h } from "./dom";
import { copier, delimited, saveTable } from "./files";
import type { About, Rows } from "./types";
import { Waiting } from "./waiting";

export const rows: Tab = ({ store, ask }) => {
  const [waiting, holder] = [new Waiting(), h("div", "rows")];
  const orders = new Map<string, About["order"]>(); // by tab

  function load(): void {
    if (ask)
      waiting.follow(ask("rows", { ...store.here, order: orders.get(store.here.kpi) }), show);
  }

  function heading(name: string): HTMLElement {
    const [by, isDescending] = orders.get(store.here.kpi) ?? [];
    const sort = () => {
      orders.set(store.here.kpi, [name, by === name && !isDescending]);
      load();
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
    const [[names, ...lines], { size, title }] = [table, store.selected];
    const cell = (value: Rows[0][0]) =>
      typeof value === "number"
        ? h("td", "number", {}, String(Number(value.toPrecision(15))))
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
    const askForAll = () =>
      ask &&
      waiting.follow(ask("file", { ...store.here, order: orders.get(store.here.kpi) }), save);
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
    load();
    return [waiting.element, holder];
  };
};
