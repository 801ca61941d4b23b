/** The reader's state and the rules of moving through it, the same with or without a kernel. */

import type { Path, Payload, Pin, Place, Segment, Traits, Tree } from "./types";

/** Where the traits live: a widget's model, or the exported page. */
export interface Backing {
  read(): Traits;
  write(changes: Partial<Traits>): void;
  watch(listener: () => void): void;
}

const same = (a: Path, b: Path): boolean => a.join() === b.join();

export class Store {
  constructor(
    readonly payload: Payload,
    readonly backing: Backing,
  ) {}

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
    for (const branch of path) {
      const child = tree.nodes[line[line.length - 1].children[branch]];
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

  select(path: Path, kpi = this.traits.kpi): void {
    const { history, index } = this.placeOf(kpi);
    const visited = same(history[index], path);
    const next = { history: [...history.slice(0, index + 1), path], index: index + 1 };
    this.go(kpi, visited ? { history, index } : next);
  }

  step(by: number): void {
    const { kpi, history, history_index } = this.traits;
    if (history[history_index + by]) this.go(kpi, { history, index: history_index + by });
  }

  showKpi(kpi: string): void {
    this.go(kpi, this.placeOf(kpi));
  }

  isHere = (pin: Pin): boolean => pin.kpi === this.traits.kpi && same(pin.path, this.traits.path);

  togglePin(): void {
    const { pins, kpi, path } = this.traits;
    const others = pins.filter((pin) => !this.isHere(pin));
    const added = [...pins, { kpi, path, note: "" }];
    this.backing.write({ pins: others.length < pins.length ? others : added });
  }

  annotate(note: string): void {
    const pins = this.traits.pins.map((pin) => (this.isHere(pin) ? { ...pin, note } : pin));
    this.backing.write({ pins });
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
