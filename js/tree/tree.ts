/** The tree of segments, after the WAI-ARIA tree view pattern: as bars, or as an outline. */

import { nextSplit } from "../detail/edits";
import { measureSwitch } from "../detail/picker";
import { button, caption, choices, clamp, count, fill, h, onEnter } from "../elements/dom";
import { type Axis, axisOf, figureText, legend } from "../elements/marks";
import { TIPS } from "../elements/terms";
import type { Context } from "../state/context";
import { isNode, nodePath, type Store } from "../state/store";
import type { Path, Segment, Tree } from "../state/types";
import { Bars } from "./bars";
import { keyOf, rowOf } from "./row";

const FIRST_ROWS = 13; // of an outline, that are open at first
const NARROW = 520; // pixels, under which there is no room for bars
const SLIGHT = 0.02; // of the rows: so small a segment may not stretch an outline's axis
const LEAST_VALUE = 5; // characters of room for a figure
const LEAST_SIZE = 4; // characters of room for a count, so that "Rows" fits above it
const ASIDE_SCALE = 0.85; // an aside's type is smaller than its row's

export class TreeView {
  private readonly store: Store;
  private readonly tools = h("div", "tools");
  private readonly head = h("div", "row columns", { "aria-hidden": true });
  private readonly list = h("div", "tree", {
    role: "tree",
    "aria-label": "Segments",
    keydown: (event: KeyboardEvent) => this.press(event),
  });
  private readonly bars = new Bars();
  private readonly next = h("div", "next");
  private readonly canvas = h("div", "canvas", {}, this.bars.element, this.list, this.next);
  private readonly pane = h("div", "pane", {}, this.canvas);
  private readonly empty = h("p", "empty", { role: "status" });
  private readonly search = h("input", "search", {
    type: "search",
    placeholder: "Find…",
    "aria-label": "Find a segment",
    input: () => this.find(this.search.value),
    keydown: onEnter(() => this.pickFirst()),
  });
  private readonly foot = h("div", "legend");
  private readonly top = h("div", "toolbar", {}, this.tools, this.search);
  readonly element = h("div", "left", {}, this.top, this.head, this.empty, this.pane, this.foot);

  private visible: Segment[] = [];
  /** Of the outline: by KPI, and by path, so that an edit closes nothing. */
  private readonly opened = new Map<string, Set<string>>();
  /** Of the bars: the node whose children are the last column. */
  private through: Path = [];
  private rows = new Map<Segment, HTMLElement>();
  private matches: Set<Segment> | null = null;
  private wantsOutline = false;
  /** As last seen. To read it afresh would make the browser lay the page out. */
  private width = 0;
  private drawn: { tree?: Tree; selected?: Segment; measureAt?: number } = {};
  /** The segment that the keys last moved to. */
  private passing?: Segment;

  constructor(
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    this.store = context.store;
    // A change of theme hides the page too briefly to be observed, and nothing hidden has a size.
    const drawOnceShown = () => {
      if (signal.aborted) return;
      if (this.width && !this.element.clientWidth) requestAnimationFrame(drawOnceShown);
      else this.draw();
    };
    const observer = new ResizeObserver(() => {
      if (this.width === this.element.clientWidth) return;
      this.width = this.element.clientWidth;
      requestAnimationFrame(drawOnceShown);
    });
    observer.observe(this.element);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  update(): void {
    const { tree, selected, measureAt } = this.store;
    const last = this.drawn;
    this.drawn = { tree, selected, measureAt };
    if (tree !== last.tree) {
      this.matches = null;
      this.search.value = "";
      if (!this.opened.has(tree.kpi)) this.opened.set(tree.kpi, firstOpened(tree));
      else this.open.add(keyOf(selected)); // what an edit has just made
      this.fillInHidden(tree);
    }
    if (selected !== last.selected) {
      for (const above of this.store.lineage().slice(0, -1)) this.open.add(keyOf(above));
      const path = nodePath(selected.path);
      this.through = path.length ? path : tree.opensAt;
    }
    if (selected !== last.selected || measureAt !== last.measureAt) this.draw();
    else this.drawTools();
  }

  focusSelected(): void {
    this.rows.get(this.tabStop)?.focus({ preventScroll: true });
  }

  /** The notebook keeps no figure on a few rows, but its own analyst may see the bars add up. */
  private fillInHidden(tree: Tree): void {
    if (tree.nodes.every(({ size }) => size !== null)) return;
    this.context.ask?.("bars", { kpi: tree.kpi, path: [] }).then(
      (bars) => {
        if (tree !== this.store.tree) return;
        for (const [at, bar] of bars.entries()) Object.assign(tree.nodes[at], bar);
        this.draw();
      },
      () => {}, // without a kernel, they stay hidden
    );
  }

  private get isNarrow(): boolean {
    return (this.width || this.element.clientWidth) < NARROW;
  }

  private get isOutline(): boolean {
    return this.wantsOutline || this.isNarrow || this.matches !== null;
  }

  private get open(): Set<string> {
    return this.opened.get(this.store.tree.kpi) as Set<string>;
  }

  private get tabStop(): Segment {
    const node = this.store.at(nodePath(this.store.traits.path));
    return this.visible.includes(node) ? node : this.visible[0];
  }

  private find(text: string): void {
    const words = text.toLowerCase().split(/\s+/).filter(Boolean);
    const found = this.store.tree.nodes.filter((node) =>
      words.every((word) => node.label.toLowerCase().includes(word)),
    );
    this.matches = words.length ? new Set(found) : null;
    this.draw();
  }

  private pickFirst(): void {
    const first = this.visible.find((segment) => this.matches?.has(segment));
    if (first) this.store.select(first.path);
  }

  private children(segment: Segment): Segment[] {
    return segment.orders[this.store.measureAt].map((at) => this.store.tree.nodes[at]);
  }

  /** Only what is open, depth first. */
  private openSegments(): Segment[] {
    const { store, isOutline } = this;
    const path = new Set(store.lineage(this.through));
    const found =
      this.matches && new Set([...this.matches].flatMap(({ path }) => store.lineage(path)));
    const below = (segment: Segment): Segment[] => {
      if (found && !found.has(segment)) return [];
      const isOpen = found || (isOutline ? this.open.has(keyOf(segment)) : path.has(segment));
      return [segment, ...(isOpen ? this.children(segment).flatMap(below) : [])];
    };
    return below(store.tree.nodes[0]);
  }

  /** Bars that add up have an axis for each column. All others share one. */
  private axes(isOutline: boolean): (segment: Segment) => Axis {
    const { measure, measureAt, tree } = this.store;
    const over = (segments: Segment[]) =>
      axisOf(
        segments.map(({ figures }) => figures.at(measureAt)),
        measure,
      );
    if (measure.addsUp && !isOutline) {
      return ({ path }) => over(this.visible.filter((other) => other.path.length === path.length));
    }
    const isSizeable = ({ size, path }: Segment) =>
      path.length < 2 || (size ?? 0) >= SLIGHT * (tree.nodes[0].size ?? 0);
    const shared = over(isOutline ? tree.nodes.filter(isSizeable) : this.visible);
    return () => shared;
  }

  private draw(): void {
    const { isOutline } = this;
    const hadFocus = this.list.matches(":focus-within");
    this.visible = this.openSegments();
    this.element.dataset.layout = isOutline ? "outline" : "bars";
    this.drawRows(isOutline);
    const { selected } = this.store;
    const isLeaf = isNode(selected) && !selected.children.length;
    fill(this.next, ...(isLeaf ? nextSplit(this.context) : []));
    this.drawTools();
    this.sizeColumns();
    this.drawKey();
    if (isOutline) {
      this.canvas.style.cssText = "";
      this.next.style.cssText = "";
    } else {
      this.layOutBars();
    }
    if (hadFocus) this.focusSelected();
    this.reveal(isOutline);
  }

  private drawRows(isOutline: boolean): void {
    const { store, visible } = this;
    const axis = this.axes(isOutline);
    this.rows = new Map(visible.map((segment) => [segment, this.row(segment, axis(segment))]));
    for (const [at, segment] of visible.entries()) {
      const row = this.rows.get(segment) as HTMLElement;
      const isExpanded = visible[at + 1]?.path.length > segment.path.length;
      if (segment.children.length) row.setAttribute("aria-expanded", String(isExpanded));
      row.setAttribute("aria-selected", String(segment === store.selected));
      row.tabIndex = segment === this.tabStop ? 0 : -1;
      row.classList.toggle("sest-match", Boolean(this.matches?.has(segment)));
    }
    this.list.replaceChildren(...this.rows.values());
    this.list.hidden = !visible.length;
    fill(
      this.empty,
      !visible.length &&
        "No segment has that in its label. To see any column’s values, use Break down.",
    );
  }

  private layOutBars(): void {
    const row = (segment?: Segment) => segment && this.rows.get(segment);
    const path = this.store.lineage(this.through);
    const levels = [
      { heading: "", segments: [path[0]] },
      ...path.map((parent) => ({ heading: parent.splitBy ?? "", segments: this.children(parent) })),
    ]
      .filter(({ segments }) => segments.length)
      .map(({ heading, segments }, depth) => ({
        heading,
        rows: segments.flatMap((segment) => row(segment) ?? []),
        open: row(path[depth]),
      }));
    this.bars.layOut(this.canvas, this.pane.clientWidth, levels, this.next.firstChild && this.next);
  }

  private drawTools(): void {
    const { store } = this;
    const { history, history_index } = store.traits;
    const stepper = (by: number, name: string, arrow: string) => {
      const state = {
        "aria-label": name,
        title: name,
        "aria-disabled": !history[history_index + by],
      };
      return button("icon", name, () => store.step(by), state, arrow);
    };
    const layOut = (at: number) => {
      this.wantsOutline = at > 0;
      this.draw();
    };
    fill(
      this.tools,
      stepper(-1, "Back", "←"),
      stepper(1, "Forward", "→"),
      measureSwitch(store, "Figure in the tree"),
      !this.isNarrow &&
        choices("radio", "Layout", ["Bars", "Outline"], this.wantsOutline ? 1 : 0, layOut),
    );
  }

  /** Tell the style sheet how much room the longest figures need. */
  private sizeColumns(): void {
    const { tree, measureAt } = this.store;
    const { style } = this.element;
    const values = this.visible.map(
      ({ figures }) => figureText(figures.at(measureAt))?.length ?? 0,
    );
    style.setProperty("--value", `${Math.max(...values, LEAST_VALUE) + 0.5}ch`);
    const asides = this.visible.slice(1).map(({ aside }) => aside.length);
    style.setProperty("--aside", `${ASIDE_SCALE * Math.max(...asides, 0)}ch`);
    const allRows = count(tree.nodes[0].size ?? 0);
    style.setProperty("--size", `${Math.max(allRows.length, LEAST_SIZE)}ch`);
  }

  /** The outline's column names, and the legend. */
  private drawKey(): void {
    const { tree, measure } = this.store;
    fill(
      this.head,
      h("span", "", {}, "Segment"),
      h("span", "number", {}, "Rows"),
      h("span", "measure", {}, measure.heading),
    );
    fill(
      this.foot,
      !this.isOutline &&
        h(
          "div",
          "caption explained",
          {},
          h("strong", "", {}, `${measure.heading}. `),
          measure.explained,
        ),
      ...legend(measure),
      this.visible.some(({ isCluster }) => isCluster) && caption("≈ A cluster, roughly so"),
      tree.isPaper && caption(TIPS.paper),
    );
  }

  private row(segment: Segment, axis: Axis): HTMLElement {
    const row = rowOf(this.store, segment, axis, () => this.toggle(segment));
    row.addEventListener("click", () => {
      this.open.add(keyOf(segment));
      this.passing = undefined;
      if (segment === this.store.selected) this.draw();
      this.store.select(segment.path);
    });
    return row;
  }

  private toggle(segment: Segment): void {
    if (!this.open.delete(keyOf(segment))) this.open.add(keyOf(segment));
    this.draw();
  }

  /** Scroll the pane alone: `scrollIntoView` would move the notebook too. */
  private reveal(isOutline: boolean): void {
    const { pane } = this;
    const row = this.rows.get(this.tabStop);
    if (!row) return;
    const lowest = row.offsetTop + row.offsetHeight - pane.clientHeight;
    pane.scrollTop = clamp(pane.scrollTop, lowest, row.offsetTop);
    // As far along the path as leaves the selected bar in view.
    pane.scrollLeft = isOutline ? 0 : row.offsetLeft - row.offsetWidth / 4;
  }

  private press(event: KeyboardEvent): void {
    const segment = this.visible.find((shown) => this.rows.get(shown) === event.target);
    if (!segment || event.ctrlKey || event.metaKey || event.altKey) return;
    const action = this.actionOf(event.key, segment);
    if (!action || (event.key === "Enter" && event.shiftKey)) return;
    event.preventDefault();
    action();
  }

  /** What a key does on a segment's row, if anything. */
  private actionOf(key: string, segment: Segment): (() => void) | null {
    const { isOutline } = this;
    const parent = this.store.at(segment.path.slice(0, -1));
    const isExpanded = this.rows.get(segment)?.ariaExpanded === "true";
    // Among bars, the keys go as the eye does: along a column, and from one to the next.
    const column = segment.path.length ? this.children(parent) : [segment];
    const run = isOutline ? this.visible : column;
    const at = run.indexOf(segment);
    const select = () => {
      this.passing = undefined;
      this.store.select(segment.path);
    };
    const actions: Record<string, () => void> = {
      ArrowDown: () => this.focus(run[at + 1]),
      ArrowUp: () => this.focus(run[at - 1]),
      Home: () => this.focus(run[0]),
      End: () => this.focus(run.at(-1)),
      ArrowRight: () => {
        if (isOutline && !isExpanded) this.toggle(segment);
        else this.focus(this.children(segment)[0]);
      },
      ArrowLeft: () => {
        if (isOutline && isExpanded && !this.matches) this.toggle(segment);
        else this.focus(parent);
      },
      Enter: select,
      " ": select,
      "*": () => {
        for (const sibling of column) this.open.add(keyOf(sibling));
        this.draw();
      },
    };
    const typeAhead = () => {
      const ahead = [...run.slice(at + 1), ...run];
      const name = ({ label, short }: Segment) => (isOutline ? label : short).toLowerCase();
      this.focus(ahead.find((other) => name(other).startsWith(key.toLowerCase())));
    };
    return actions[key] ?? (key.length === 1 ? typeAhead : null);
  }

  /** The focus follows the selection, once that is drawn. */
  private focus(segment: Segment | undefined): void {
    if (!segment) return;
    this.store.select(segment.path, undefined, this.passing === this.store.selected);
    this.passing = segment;
  }
}

/** The root, and as many whole levels below it as fit without scrolling. */
function firstOpened({ nodes }: Tree): Set<string> {
  const depth = Math.max((nodes[FIRST_ROWS]?.path.length ?? Infinity) - 1, 1);
  return new Set(nodes.filter((node) => node.path.length < depth).map(keyOf));
}
