/** Everything above the tree, but for the pins. */

import { kpiDrawer } from "../detail/edits";
import { action, button, type Child, caption, choices, fill, h } from "../elements/dom";
import { download, pictureButtons, tableButtons } from "../elements/files";
import { figureValue } from "../elements/marks";
import type { Context } from "../state/context";
import type { Rows, Segment, Tree } from "../state/types";
import { Waiting } from "../state/waiting";
import { columnsPanel } from "./columns";
import { headline, opening } from "./opening";

const PATIENCE = 3000; // milliseconds, for a kernel that may be gone

export function header(context: Context) {
  const { store, charts, ask, act } = context;
  const element = h("div", "header");
  const waiting = new Waiting();
  let opened = store.traits._status.isChoosing ? "kpi" : undefined;
  let drawnTree: Tree | undefined;
  let drawnUndos: string | undefined;

  function exports(tree: Tree): HTMLElement {
    /** As it is on the screen or, without a kernel, as it was sent. */
    const picture = async () => {
      const asked = ask?.("picture", { ...store.here, measure: store.measure.key });
      const late = new Promise<undefined>((done) => setTimeout(done, PATIENCE));
      const drawing = (await Promise.race([asked, late]).catch(() => undefined)) ?? tree.picture;
      return charts.svg({ kind: "tree", ...drawing, size: drawing }, drawing.caption);
    };
    const name = `${tree.kpi} segments`;
    const title = h("input", "search", {
      placeholder: "Its title…",
      "aria-label": "Title of the report",
    });
    const save = (page: string) =>
      download(title.value || `${tree.kpi} report`, "html", page, "text/html");
    const askForPage = () => {
      if (ask) waiting.follow(ask("page", { ...store.here, title: title.value }), save);
    };
    const report = ask
      ? [title, button("link", "page", askForPage, {}, "Save as a web page")]
      : [button("link", "page", () => print(), {}, "Print")];
    return h(
      "div",
      "drawer exports",
      {},
      caption("Report", ...report),
      caption("Picture of the tree", ...pictureButtons(name, "tree", picture)),
      caption("Table of segments", ...tableButtons(name, "segments", () => treeTable(tree))),
      waiting.element,
    );
  }

  function undoButton({ kpi }: Tree): Child {
    const { undoable, closable } = store.traits._status;
    if (!undoable.includes(kpi)) return null;
    if (closable.includes(kpi)) {
      return action("Close tab", () => act?.("undo", {}, ["Closing", `Closed ${kpi}.`]));
    }
    const undo = () => act?.("undo", {}, ["Undoing", "Took back the last change."]);
    return action("Undo", undo, "Take back the last change");
  }

  function draw(): void {
    const { tree } = store;
    const kpis = store.payload.trees.map((other) => other.kpi);
    const toggle = (name: string, text: string) => {
      const flip = () => {
        opened = opened === name ? undefined : name;
        draw();
      };
      return button("link", name, flip, { "aria-expanded": opened === name }, text);
    };
    const scrolled = element.querySelector(".sest-roles")?.scrollTop ?? 0;
    const notes = tree.notes.map((note) => h("li", "", {}, note));
    fill(
      element,
      kpis.length > 1 &&
        choices("tab", "KPI", kpis, kpis.indexOf(tree.kpi), (at) => store.showKpi(kpis[at])),
      h(
        "div",
        "top",
        {},
        headline(tree),
        undoButton(tree),
        tree.hasTable && toggle("kpi", "Another KPI"),
        tree.roles && toggle("columns", "Columns"),
        notes.length > 0 && toggle("notes", `About the data (${notes.length})`),
        toggle("export", "Export"),
      ),
      opened === "kpi" && tree.hasTable && kpiDrawer(context),
      opened === "columns" && tree.roles && columnsPanel(context, tree.roles),
      opened === "notes" && notes.length > 0 && h("ul", "drawer notes", {}, ...notes),
      opened === "export" && exports(tree),
      // A page has said all this in its report.
      ...(ask ? opening(context, tree, (segment) => store.select(segment.path)) : []),
    );
    element.querySelector(".sest-roles")?.scrollTo(0, scrolled);
    markInsight();
  }

  function markInsight(): void {
    for (const insight of element.querySelectorAll<HTMLElement>("[data-insight]")) {
      const isHere = insight.dataset.insight === store.traits.path.join(".");
      insight.setAttribute("aria-current", String(isHere));
    }
  }

  function update(): void {
    const { tree } = store;
    const { undoable, closable } = store.traits._status;
    const undos = JSON.stringify([undoable, closable]);
    const isNewTree = tree !== drawnTree;
    const isStale = isNewTree || undos !== drawnUndos;
    const isOtherKpi = drawnTree && drawnTree.kpi !== tree.kpi;
    drawnTree = tree;
    drawnUndos = undos;
    if (isOtherKpi && opened === "kpi") opened = undefined; // it was chosen
    if (isStale) draw();
    else markInsight();
    if (isNewTree) fillInHidden(tree);
  }

  /** The notebook keeps no figure on a few rows, but its own analyst may see what they did. */
  function fillInHidden(tree: Tree): void {
    const insights = tree.insights.map((path) => store.at(path, tree));
    const isWhole = [...insights, ...tree.nodes].every(({ size }) => size !== null);
    if (isWhole || !tree.display.asksForWholeOpening) return;
    ask?.("opening", { kpi: tree.kpi, path: [] }).then(
      (whole) => {
        if (tree !== store.tree) return;
        tree.account = whole.account;
        for (const [at, insight] of whole.insights.entries()) Object.assign(insights[at], insight);
        draw();
      },
      () => {}, // without a kernel, they stay hidden
    );
  }

  return { element, update };
}

function treeTable({ nodes, measures }: Tree): Rows {
  const isNew = (_: unknown, at: number) => measures[at].key !== "size";
  const below = ({ title, path, size, figures, rule, children }: Segment): Rows => [
    [
      title,
      path.length,
      size,
      ...measures.map((_, at) => figureValue(figures.at(at))).filter(isNew),
      rule?.text ?? null,
    ],
    ...children.flatMap((at) => below(nodes[at])),
  ];
  const headings = measures.filter(isNew).map(({ heading }) => heading);
  return [["segment", "depth", "rows", ...headings, "rule"], ...below(nodes[0])];
}
