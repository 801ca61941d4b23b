/** The reader's state and the rules of moving through it, the same with or without a kernel. */

import type {
  Measure,
  Orphan,
  Path,
  Payload,
  Pin,
  Place,
  Segment,
  Shown,
  Traits,
  Tree,
  View,
} from "./types";

/** Where the traits live: a widget's model, or the exported page. */
export interface Backing {
  read(): Traits;
  write(changes: Partial<Traits>): void;
  watch(listener: () => void): void;
}

const same = (a: Path, b: Path): boolean =>
  a.length === b.length && a.every((step, at) => step === b[at]);
export const isNode = ({ path }: Segment): boolean =>
  path.every((step) => typeof step === "number");
/** The path of the node that a segment is, or is a part of. */
export const nodePath = (path: Path): Path => path.filter((step) => typeof step === "number");

export const sameView = (a: View, b: View): boolean => keyOfView(a) === keyOfView(b);

export const keyOfView = (view: View): string =>
  JSON.stringify([
    view.by,
    view.second,
    view.period,
    view.measure ?? "value",
    !!view.is_case,
    !!view.by_parts,
    !!view.is_long,
  ]);

/** A segment of one tab. */
interface Address {
  kpi: string;
  path: Path;
}

export const sameAddress = (a: Address, b: Address): boolean =>
  a.kpi === b.kpi && same(a.path, b.path);

const listOf = (pin: Pin | Orphan) => ("path" in pin ? "pins" : "_orphans");

function leadingView({ breakdowns, offered }: Segment): View | undefined {
  if (breakdowns.length) {
    const [view] = breakdowns[0];
    return view;
  }
  return offered.length ? { by: offered[0] } : undefined;
}

export class Store {
  /** The last pin that was removed, which can be put back. */
  removed?: { pin: Pin | Orphan; title: string; at: number; tree: Tree };
  /** Called when the reader has made, changed or removed a pin. */
  onPin?: (pin: Pin) => void;
  private parsed?: { text: string; payload: Payload };

  /** The reader's choices that no trait holds: by tab, and by place, so that they outlast an edit. */
  private readonly shown = new Map<string, Shown>();
  private readonly views = new Map<string, View>();
  private readonly listeners: (() => void)[] = [];

  /** Of the last chart that Python asked for. */
  private turn?: number;

  constructor(private readonly backing: Backing) {
    backing.watch(() => this.followPython());
    this.followPython();
  }

  private followPython(): void {
    const { kpi, path, view, turn } = this.traits._asked;
    if (turn === this.turn || !kpi || !view) return;
    this.turn = turn;
    this.views.set(JSON.stringify({ kpi, path }), view);
    this.shown.set(kpi, view.measure ?? "value");
  }

  watch(listener: () => void): void {
    this.backing.watch(listener);
    this.listeners.push(listener);
  }

  /** The position of the measure on show, among the tree's. */
  get measureAt(): number {
    const key = this.shown.get(this.traits.kpi) ?? this.viewsOf(this.here)[0]?.measure;
    return Math.max(
      this.tree.measures.findIndex((measure) => measure.key === key),
      0,
    );
  }

  get measure(): Measure {
    return this.tree.measures[this.measureAt];
  }

  /** The chart of the selected segment: as it was chosen or pinned, or else its leading one. */
  get view(): View | undefined {
    const chosen = this.views.get(JSON.stringify(this.here));
    const view = chosen ?? this.viewsOf(this.here)[0] ?? leadingView(this.selected);
    return view && { ...view, measure: this.measure.key };
  }

  /** The charts that a segment was pinned with. */
  viewsOf(address: Address): View[] {
    const isThere = (other: Address) => sameAddress(other, address);
    if (!this.traits.pins.some(isThere)) return [];
    return this.traits._views.find(isThere)?.views ?? [];
  }

  showMeasure(key: Shown): void {
    this.shown.set(this.traits.kpi, key);
    this.redraw();
  }

  /** For a change that no trait holds. */
  redraw(): void {
    for (const listener of this.listeners) listener();
  }

  showView(view: View): void {
    this.views.set(JSON.stringify(this.here), view);
    this.showMeasure(view.measure ?? this.measure.key);
  }

  /** Go to a pin, and to the chart that it was made on. */
  showPin(pin: Pin): void {
    this.select(pin.path, pin.kpi);
    const [view] = this.viewsOf(pin);
    if (view) this.showView({ measure: "value", ...view });
  }

  get payload(): Payload {
    const text = this.traits._payload;
    if (this.parsed?.text !== text) this.parsed = { text, payload: JSON.parse(text) };
    return this.parsed.payload;
  }

  get traits(): Traits {
    return this.backing.read();
  }

  get tree(): Tree {
    return this.treeOf(this.traits.kpi);
  }

  treeOf(kpi: string): Tree {
    return this.payload.trees.find((tree) => tree.kpi === kpi) ?? this.payload.trees[0];
  }

  /** The segments from the root down to a path. */
  lineage(path = this.traits.path, tree = this.tree): Segment[] {
    const line = [tree.nodes[0]];
    for (const [at, step] of path.entries()) {
      const child =
        typeof step === "number"
          ? tree.nodes[line[line.length - 1].children[step]]
          : tree.selections.find((selection) => same(selection.path, path.slice(0, at + 1)));
      if (child) line.push(child);
    }
    return line;
  }

  at(path: Path, tree = this.tree): Segment {
    return this.lineage(path, tree).pop() as Segment;
  }

  get selected(): Segment {
    return this.at(this.traits.path);
  }

  /** The selected segment, as the kernel is asked about it. */
  get here(): Address {
    return { kpi: this.traits.kpi, path: this.traits.path };
  }

  /** Whether running the cell again would erase something that the reader made. */
  get isAtRisk(): boolean {
    const { pins, _orphans, _status } = this.traits;
    return !_status.isKept && pins.length + _orphans.length + _status.undoable.length > 0;
  }

  /** If the last step was only `passed` on the way here, this one takes its place. */
  select(path: Path, kpi = this.traits.kpi, passed = false): void {
    const { history, index } = this.placeOf(kpi);
    const before = history.slice(0, passed ? Math.max(index, 1) : index + 1);
    const next = same(before[before.length - 1], path) ? before : [...before, path];
    const visited = same(history[index], path);
    this.go(kpi, visited ? { history, index } : { history: next, index: next.length - 1 });
  }

  step(by: number): void {
    const { kpi, history, history_index } = this.traits;
    if (history[history_index + by]) this.go(kpi, { history, index: history_index + by });
  }

  showKpi(kpi: string): void {
    this.go(kpi, this.placeOf(kpi));
  }

  isHere = (address: Address): boolean => sameAddress(address, this.here);

  /** Pin the selected segment with these charts, or give them to its pin. */
  pin(views: View[]): void {
    this.putPin(this.traits.pins.find(this.isHere) ?? { ...this.here, note: "" }, views);
  }

  /** In place of any pin on the same segment. */
  putPin(pin: Pin, views: View[]): void {
    const { pins, _views } = this.traits;
    const isThere = (other: Address) => sameAddress(other, pin);
    const others = _views.filter((pinned) => !isThere(pinned));
    this.backing.write({
      pins: pins.some(isThere) ? pins.map((own) => (isThere(own) ? pin : own)) : [...pins, pin],
      _views: [...others, { kpi: pin.kpi, path: pin.path, views }],
    });
    this.onPin?.(pin);
  }

  unpin(pin: Pin | Orphan): void {
    const name = listOf(pin);
    const tree = this.treeOf(pin.kpi);
    const all: (Pin | Orphan)[] = this.traits[name];
    const at = all.findIndex((other) => JSON.stringify(other) === JSON.stringify(pin));
    const title = "path" in pin ? this.at(pin.path, tree).title : pin.title;
    this.removed = { pin, title, at, tree };
    this.backing.write({ [name]: all.filter((_, place) => place !== at) });
    if ("path" in pin) this.onPin?.(pin);
  }

  /** After an edit, the path of a removed pin may be that of another segment. */
  get canRestore(): boolean {
    const { pin, tree } = this.removed ?? {};
    if (!pin || !("path" in pin)) return Boolean(pin);
    const isBack = this.traits.pins.some((other) => sameAddress(other, pin));
    return tree === this.treeOf(pin.kpi) && !isBack;
  }

  restore(): void {
    if (!this.removed) return;
    const { pin, at } = this.removed;
    const all = this.traits[listOf(pin)];
    this.removed = undefined;
    this.backing.write({ [listOf(pin)]: [...all.slice(0, at), pin, ...all.slice(at)] });
    if ("path" in pin) this.onPin?.(pin);
  }

  annotate(note: string): void {
    const pins = this.traits.pins.map((pin) => (this.isHere(pin) ? { ...pin, note } : pin));
    this.backing.write({ pins });
    this.onPin?.({ ...this.here, note });
  }

  private placeOf(kpi: string): Place {
    const { history, history_index: index, _places } = this.traits;
    return kpi === this.traits.kpi ? { history, index } : _places[kpi];
  }

  private go(kpi: string, place: Place): void {
    this.backing.write({
      _places: { ...this.traits._places, [kpi]: place },
      kpi,
      history: place.history,
      history_index: place.index,
      path: place.history[place.index],
    });
  }
}
