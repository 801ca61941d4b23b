/** The tree of segments, after the WAI-ARIA tree view pattern. */

import { button, caption, count, fill, h, percent } from "./dom";
import type { Store } from "./store";
import { familyOf, labelOf, legendOf, swatch, TIPS, toneOf } from "./terms";
import type { Segment, Tree } from "./types";

const FIRST_ROWS = 13;
const keyOf = (segment: Segment): string => segment.path.join(".");

export class TreeView {
  private readonly head = h("div", "row columns");
  private readonly list = h("div", "tree", {
    role: "tree",
    "aria-label": "Segments",
    keydown: (event: KeyboardEvent) => this.press(event),
  });
  private readonly empty = h("p", "empty", { role: "status" });
  private readonly search = h("input", "search", {
    type: "search",
    placeholder: "Find…",
    "aria-label": "Find a segment",
    input: () => this.find(this.search.value),
    keydown: (event: KeyboardEvent) => event.key === "Enter" && this.pickFirst(),
  });
  private readonly steps = h("span", "steps");
  private readonly foot = h("div");
  readonly element = h("div", "left", {}, this.head, this.empty, this.list, this.foot);

  visible: Segment[] = [];
  /** By KPI, and by path, so that an edit closes nothing. */
  private readonly opened = new Map<string, Set<string>>();
  private readonly rows = new Map<Segment, HTMLElement>();
  private matches: Set<Segment> | null = null;
  private selected?: Segment;
  private tabStop?: Segment;
  /** The segment that the keys last moved to. */
  private passing?: Segment;

  constructor(private readonly store: Store) {}

  show(tree: Tree): void {
    this.rows.clear();
    this.visible = [];
    this.matches = null;
    this.search.value = "";
    if (!this.opened.has(tree.kpi)) this.opened.set(tree.kpi, firstOpened(tree));
    else this.open.add(keyOf(this.store.selected)); // what an edit has just made
    const longest = Math.max(...tree.nodes.map((node) => node.value.length), 5);
    this.element.style.setProperty("--value", `${longest + 0.5}ch`);
    this.element.style.setProperty(
      "--size",
      `${Math.max(count(tree.nodes[0].size ?? 0).length, 4)}ch`,
    );
    this.element.style.setProperty("--middle", percent(tree.middle));
    fill(
      this.head,
      h("span", "tools", {}, this.steps, this.search),
      h("span", "number", {}, "Rows"),
      h("span", "measure", { title: familyOf(tree).axis }, tree.measure),
    );
    this.element.classList.toggle("sest-short", tree.nodes.length < FIRST_ROWS / 2);
    fill(this.foot, legend(tree));
  }

  update(): void {
    const { history, history_index } = this.store.traits;
    const stepper = (by: number, name: string, arrow: string) => {
      const state = {
        "aria-label": name,
        title: name,
        "aria-disabled": !history[history_index + by],
      };
      return button("icon", name, () => this.store.step(by), state, arrow);
    };
    fill(this.steps, stepper(-1, "Back", "←"), stepper(1, "Forward", "→"));
  }

  select(segment: Segment): void {
    for (const above of this.store.lineage().slice(0, -1)) this.open.add(keyOf(above));
    this.selected = this.tabStop = segment;
    this.draw();
    this.reveal(segment);
  }

  /** Open every segment, as for paper. */
  unfold(): void {
    for (const segment of this.store.tree.nodes) this.open.add(keyOf(segment));
    this.draw();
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

  private get open(): Set<string> {
    return this.opened.get(this.store.tree.kpi) as Set<string>;
  }

  private draw(): void {
    const { nodes } = this.store.tree;
    const found = [...(this.matches ?? [])].flatMap((match) => this.store.lineage(match.path));
    const onTheWay = this.matches && new Set(found);
    const below = (segment: Segment): Segment[] => {
      if (onTheWay && !onTheWay.has(segment)) return [];
      const children = onTheWay || this.open.has(keyOf(segment)) ? segment.children : [];
      return [segment, ...children.flatMap((at) => below(nodes[at]))];
    };
    const visible = below(nodes[0]);
    if (!visible.includes(this.tabStop as Segment)) this.tabStop = visible[0];
    const rows = visible.map((segment, at) => {
      const row = this.rows.get(segment) ?? this.row(segment);
      const expanded = visible[at + 1]?.path.length > segment.path.length;
      if (segment.children.length) set(row, "aria-expanded", expanded);
      set(row, "aria-selected", segment === this.selected);
      set(row, "tabindex", segment === this.tabStop ? 0 : -1);
      row.classList.toggle("sest-match", Boolean(this.matches?.has(segment)));
      return row;
    });
    // Only the rows that changed are touched, which keeps a large tree quick and the focus in place.
    const kept = new Set(visible);
    for (const gone of this.visible) if (!kept.has(gone)) this.rows.get(gone)?.remove();
    if (!this.visible.length) this.list.replaceChildren();
    let next = this.list.firstChild;
    for (const row of rows) {
      if (row === next) next = row.nextSibling;
      else this.list.insertBefore(row, next);
    }
    this.visible = visible;
    this.list.hidden = !visible.length;
    fill(
      this.empty,
      !visible.length &&
        "No segment has that in its label. To see any column’s values, use Break down.",
    );
  }

  private row(segment: Segment): HTMLElement {
    const depth = segment.path.length;
    const siblings = depth ? this.store.at(segment.path.slice(0, -1)).children.length : 1;
    const twisty = h("span", "twisty", {
      click: (event: MouseEvent) => {
        if (!segment.children.length) return;
        event.stopPropagation();
        this.toggle(segment);
      },
    });
    const tip = [segment.label, segment.isCluster && TIPS.cluster, segment.stop].filter(Boolean);
    const row = h(
      "div",
      "row",
      {
        role: "treeitem",
        "aria-level": depth + 1,
        "aria-setsize": siblings,
        "aria-posinset": Number(segment.path.at(-1) ?? 0) + 1,
        "data-path": keyOf(segment),
        click: () => {
          this.open.add(keyOf(segment));
          this.passing = undefined;
          this.store.select(segment.path);
          this.draw();
        },
      },
      h(
        "span",
        "name",
        { title: tip.join("\n\n") },
        twisty,
        h(
          "span",
          segment.isCluster ? "label cluster" : "label",
          {},
          labelOf(segment),
          segment.isHandMade && h("span", "tag", {}, "by hand"),
          segment.discarded > 0 &&
            h("span", "tag lost", {}, `${count(segment.discarded)} discarded`),
          segment.sides && h("span", "sides quiet", { title: "Before and after" }, segment.sides),
        ),
      ),
      h("span", "number quiet", {}, segment.size === null ? "< 5" : count(segment.size)),
      h("span", "number", {}, segment.value),
      interval(segment, this.store.tree),
    );
    row.style.setProperty("--depth", String(depth));
    this.rows.set(segment, row);
    return row;
  }

  private toggle(segment: Segment): void {
    if (!this.open.delete(keyOf(segment))) this.open.add(keyOf(segment));
    this.draw();
  }

  /** Scroll the list alone: `scrollIntoView` would move the notebook too. */
  private reveal(segment: Segment): void {
    const row = this.rows.get(segment);
    if (!row) return;
    const lowest = row.offsetTop + row.offsetHeight - this.list.clientHeight;
    this.list.scrollTop = Math.min(Math.max(this.list.scrollTop, lowest), row.offsetTop);
  }

  private press(event: KeyboardEvent): void {
    const at = this.visible.findIndex((segment) => this.rows.get(segment) === event.target);
    if (at < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const segment = this.visible[at];
    const parent = this.store.at(segment.path.slice(0, -1));
    const expanded = this.visible[at + 1]?.path.length > segment.path.length;
    const select = () => {
      this.passing = undefined;
      this.store.select(segment.path);
    };
    const actions: Record<string, () => void> = {
      ArrowDown: () => this.focus(this.visible[at + 1]),
      ArrowUp: () => this.focus(this.visible[at - 1]),
      Home: () => this.focus(this.visible[0]),
      End: () => this.focus(this.visible.at(-1)),
      ArrowRight: () => (expanded ? this.focus(this.visible[at + 1]) : this.toggle(segment)),
      ArrowLeft: () => (expanded && !this.matches ? this.toggle(segment) : this.focus(parent)),
      Enter: select,
      " ": select,
      "*": () => {
        for (const sibling of parent.children) this.open.add(keyOf(this.store.tree.nodes[sibling]));
        this.draw();
      },
    };
    const typeAhead = () => {
      const ahead = [...this.visible.slice(at + 1), ...this.visible];
      this.focus(
        ahead.find(({ label }) => label.toLowerCase().startsWith(event.key.toLowerCase())),
      );
    };
    const action = actions[event.key] ?? (event.key.length === 1 ? typeAhead : null);
    if (!action || (event.key === "Enter" && event.shiftKey)) return;
    event.preventDefault();
    action();
  }

  private focus(segment: Segment | undefined): void {
    if (!segment) return;
    this.store.select(segment.path, undefined, this.passing === this.store.selected);
    this.tabStop = this.passing = segment;
    this.draw();
    this.rows.get(segment)?.focus({ preventScroll: true });
    this.reveal(segment);
  }
}

function set(element: HTMLElement, name: string, value: boolean | number): void {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
}

/** The root, and as many whole levels below it as fit without scrolling. */
function firstOpened({ nodes }: Tree): Set<string> {
  const depth = Math.max((nodes[FIRST_ROWS]?.path.length ?? Infinity) - 1, 1);
  return new Set(nodes.filter((node) => node.path.length < depth).map(keyOf));
}

export function legend(tree: Tree): HTMLElement {
  const keys = legendOf(tree).map(([tone, text]) => caption(swatch(tone, tree), text));
  const cluster =
    tree.nodes.some((node) => node.isCluster) &&
    h("div", "caption roughly", {}, "≈ A cluster, roughly so");
  return h("div", "legend", {}, ...keys, cluster, tree.isPaper && caption(TIPS.paper));
}

function interval(segment: Segment, tree: Tree): HTMLElement {
  const axis = h("span", `axis ${toneOf(segment.tone)}`, {
    role: "img",
    "aria-label": legendOf(tree).find(([tone]) => tone === segment.tone)?.[1],
    title: segment.profile?.facts.interval && `95% interval: ${segment.profile.facts.interval}`,
  });
  if (segment.marks) {
    const [value, low, high] = segment.marks.map(percent);
    axis.style.cssText = `--at:${value};--low:${low};--high:${high}`;
    axis.append(h("span", "range"), h("span", segment.marks[0] % 1 ? "dot" : "dot beyond"));
  }
  return axis;
}
