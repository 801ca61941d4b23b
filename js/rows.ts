/** The tab of a segment's first rows. They are asked for each time, and kept nowhere. */

import type { Tab } from "./detail";
import { caption, count, fill, h } from "./dom";
import { tableButtons } from "./files";
import type { Rows } from "./types";
import { Waiting } from "./waiting";

export const rows: Tab = ({ store, ask }) => {
  const waiting = new Waiting();

  return (segment) => {
    const holder = h("div", "rows");
    const show = (table: Rows) => {
      const [names, ...lines] = table;
      const cell = (value: Rows[0][0]) =>
        typeof value === "number"
          ? h("td", "number", {}, String(Number(value.toPrecision(15))))
          : h("td", "", {}, value);
      const head = h("tr", "", {}, ...names.map((name) => h("th", "", {}, String(name))));
      const body = lines.map((line) => h("tr", "", {}, ...line.map(cell)));
      const of = segment.size && segment.size > lines.length ? ` of ${count(segment.size)}` : "";
      fill(
        holder,
        h("div", "grid", { tabindex: 0 }, h("table", "", {}, head, ...body)),
        h(
          "div",
          "under",
          {},
          caption(`The first ${lines.length}${of}. They are not saved with the notebook.`),
          ...tableButtons(`${segment.title} rows`, "rows", () => table),
        ),
      );
    };
    if (ask) waiting.follow(ask("rows", store.here), show);
    return [waiting.element, holder];
  };
};
