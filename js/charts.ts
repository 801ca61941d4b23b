/** Drawing Python's Altair specs. Each is compiled once, and then only its rows change. */

import type { View } from "vega";
import type { TopLevelSpec } from "vega-lite";
import { fill, h } from "./dom";
import type { ChartKind, Payload, Rows } from "./types";

export type Vega = typeof import("./vega");

// The style sheet sets the colours of text and lines, so a change of theme needs no redrawing.
const CONFIG = {
  aria: false, // each chart is one image, whose label reads out its rows
  view: { stroke: null },
  axis: { labelFontSize: 11, titleFontSize: 11, domain: false, ticks: false, labelPadding: 5 },
  text: { fontSize: 11 },
};

export class Charts {
  private readonly slots = new Map<string, Slot>();

  constructor(
    private readonly specs: Payload["charts"],
    private readonly vega: Promise<Vega>,
    private readonly signal: AbortSignal,
  ) {}

  /** The element of the chart called `key`, which goes on to draw these rows. */
  draw(key: string, kind: ChartKind, rows: Rows, label: string): HTMLElement {
    const { fields, spec } = this.specs[kind];
    const slot = this.slots.get(key) ?? new Slot(spec, this.vega, this.signal);
    this.slots.set(key, slot);
    const spoken = rows.map((row) => `${row[0]}: ${row.at(-1)}`).join("; ");
    slot.element.setAttribute("aria-label", `${label}. ${spoken}`);
    slot.show(rows.map((row) => Object.fromEntries(fields.map((field, at) => [field, row[at]]))));
    return slot.element;
  }
}

class Slot {
  private readonly canvas = h("div", "", { "aria-hidden": true });
  readonly element = h("div", "chart", { role: "img" }, this.canvas);
  private view?: View;
  private rows: object[] = [];
  private width = 0;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly spec: object,
    private readonly vega: Promise<Vega>,
    signal: AbortSignal,
  ) {
    // Vega's own "container" width is zero while the output is hidden.
    const observer = new ResizeObserver(() => {
      const width = this.element.clientWidth;
      if (width && width !== this.width) this.show(this.rows);
    });
    observer.observe(this.element);
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.view?.finalize();
    });
  }

  show(rows: object[]): void {
    this.rows = rows;
    this.queue = this.queue
      .then(() => (rows === this.rows ? this.render() : undefined))
      .catch((error) => fill(this.canvas, `The chart could not be drawn: ${error}`));
  }

  private async render(): Promise<void> {
    const { compile, logger, parse, View } = await this.vega;
    const width = this.element.clientWidth;
    if (!width) return;
    if (!this.view || width !== this.width) {
      this.view?.finalize();
      const config = { ...CONFIG, font: getComputedStyle(this.element).fontFamily };
      const autosize = { type: "fit-x", contains: "padding", resize: true };
      const spec = { ...this.spec, width, autosize, config, background: null, padding: 2 };
      const params = [{ name: "labelRoom", value: width * 0.42 }];
      // Errors only: Vega-Lite warns, wrongly, that "fit-x" cannot fit a stepped height.
      const full = { ...spec, params } as unknown as TopLevelSpec;
      const runtime = parse(compile(full, { logger: logger(1) }).spec);
      this.view = new View(runtime, { renderer: "svg", container: this.canvas, hover: true });
    }
    this.width = width;
    await this.view.data("rows", structuredClone(this.rows)).runAsync();
  }
}
