/** Everything above the tree, but for the pins. */

import type { Context } from "./context";
import { button, caption, choices, fill, h } from "./dom";
import { download, pictureButtons, tableButtons } from "./files";
import { headline, opening } from "./opening";
import { treeSvg, treeTable } from "./poster";
import type { Segment, Tree } from "./types";
import { Waiting } from "./waiting";

export function header({ store, ask }: Context, visible: () => Segment[]) {
  const element = h("div", "header");
  const waiting = new Waiting();
  let opened: string | undefined;

  function exports(tree: Tree): HTMLElement {
    const picture = async () => {
      const style = getComputedStyle(element);
      const colours = ["--down", "--plain", "--up"].map((name) => style.getPropertyValue(name));
      return treeSvg(tree, visible(), colours);
    };
    const name = `${tree.kpi} segments`;
    const save = (page: string) => download(`${tree.kpi} report`, "html", page, "text/html");
    const report = ask
      ? button("link", "page", () => waiting.follow(ask("page"), save), {}, "Save as a web page")
      : button("link", "page", () => print(), {}, "Print");
    return h(
      "div",
      "drawer exports",
      {},
      caption("Report", report),
      caption("Picture of the tree", ...pictureButtons(name, "tree", picture)),
      caption("Table of segments", ...tableButtons(name, "segments", () => treeTable(tree))),
      waiting.element,
    );
  }

  function show(tree: Tree): void {
    const kpis = store.payload.trees.map((other) => other.kpi);
    const toggle = (name: string, text: string) => {
      const flip = () => {
        opened = opened === name ? undefined : name;
        show(tree);
      };
      return button("link", name, flip, { "aria-expanded": opened === name }, text);
    };
    const notes = tree.notes.map((note) => h("li", "", {}, note));
    fill(
      element,
      h(
        "div",
        "top",
        {},
        kpis.length > 1 &&
          choices("tab", "KPI", kpis, kpis.indexOf(tree.kpi), (at) => store.showKpi(kpis[at])),
        headline(tree),
        notes.length > 0 && toggle("notes", `About the data (${notes.length})`),
        toggle("export", "Export"),
      ),
      opened === "notes" && notes.length > 0 && h("ul", "drawer notes", {}, ...notes),
      opened === "export" && exports(tree),
      // A page has said all this in its report.
      ...(ask ? opening(store, tree, (segment) => store.select(segment.path)) : []),
    );
    update();
  }

  function update(): void {
    for (const insight of element.querySelectorAll<HTMLElement>("[data-insight]")) {
      const isHere = insight.dataset.insight === store.traits.path.join(".");
      insight.setAttribute("aria-current", String(isHere));
    }
  }

  return { element, show, update };
}
