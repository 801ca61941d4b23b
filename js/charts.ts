/** Drawing Python's Altair specs. Each is compiled once, and then only its rows change. */

import type { View } from "vega";
import type { TopLevelSpec } from "vega-lite";
import { fill, h, wrap } from "./dom";
import type { ChartKind, Payload, Rows } from "./types";

export type Vega = typeof import("./vega");

// The style sheet sets the colours of text and lines, so a change of theme needs no redrawing.
const CONFIG = {
  aria: false, // each chart is one image, whose label reads out its rows
  view: { stroke: null },
  axis: { labelFontSize: 11, titleFontSize: 11, domain: false, ticks: false, labelPadding: 5 },
  text: { fontSize: 11 },
};

export interface Drawing {
  kind: ChartKind;
  rows: Rows;
  /** What it shows, for a screen reader and as the title of a saved picture. */
  title: string;
  parameters?: object;
}

const SAVED_WIDTH = 640;

export class Charts {
  private readonly slots = new Map<string, Slot>();

  constructor(
    private readonly specs: Payload["charts"],
    private readonly vega: Promise<Vega>,
    private readonly signal: AbortSignal,
  ) {}

  /** The element of the chart called `key`, which goes on to show this. */
  draw(key: string, drawing: Drawing): HTMLElement {
    const { spec } = this.specs[drawing.kind];
    const slot = this.slots.get(key + drawing.kind) ?? new Slot(spec, this.vega, this.signal);
    this.slots.set(key + drawing.kind, slot);
    const spoken = drawing.rows.map((row) => `${row[0]}: ${row.at(-1)}`).join("; ");
    slot.element.setAttribute("aria-label", `${drawing.title}. ${spoken}`);
    slot.show({ rows: this.records(drawing), parameters: drawing.parameters ?? {} });
    return slot.element;
  }

  /** A picture that stands alone: titled, and dark on white whatever the theme. */
  async svg(drawing: Drawing, subtitle: string): Promise<string> {
    const title = { text: wrap(drawing.title, 90), subtitle, anchor: "start", frame: "bounds" };
    const spec = { ...this.specs[drawing.kind].spec, title, background: "white", padding: 12 };
    const view = viewOf(await this.vega, spec, SAVED_WIDTH, "sans-serif", drawing.parameters ?? {});
    const made = await view.data("rows", this.records(drawing)).toSVG();
    view.finalize();
    return made;
  }

  private records({ kind, rows }: Drawing): object[] {
    const { fields } = this.specs[kind];
    return rows.map((row) => Object.fromEntries(fields.map((field, at) => [field, row[at]])));
  }
}

function viewOf(vega: Vega, spec: object, width: number, font: string, parameters: object): View {
  const autosize = { type: "fit-x", contains: "padding", resize: true };
  const given = Object.entries({ labelRoom: width * 0.36, ...parameters });
  const params = given.map(([name, value]) => ({ name, value }));
  const config = { ...CONFIG, font };
  const full = { background: null, padding: 2, ...spec, width, autosize, config, params };
  // Errors only: Vega-Lite warns, wrongly, that "fit-x" cannot fit a stepped height.
  const compiled = vega.compile(full as unknown as TopLevelSpec, { logger: vega.logger(1) });
  return new vega.View(vega.parse(compiled.spec), { renderer: "none" });
}

interface Content {
  rows: object[];
  parameters: object;
}

class Slot {
  private readonly canvas = h("div", "", { "aria-hidden": true });
  readonly element = h("div", "chart", { role: "img" }, this.canvas);
  private view?: View;
  private content?: Content;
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
      if (width && width !== this.width && this.content) this.show(this.content);
    });
    observer.observe(this.element);
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.view?.finalize();
    });
  }

  show(content: Content): void {
    this.content = content;
    this.queue = this.queue
      .then(() => (content === this.content ? this.render(content) : undefined))
      .catch((error) => fill(this.canvas, `The chart could not be drawn: ${error}`));
  }

  private async render({ rows, parameters }: Content): Promise<void> {
    const vega = await this.vega;
    const width = this.element.clientWidth;
    if (!width) return;
    if (!this.view || width !== this.width) {
      this.view?.finalize();
      const font = getComputedStyle(this.element).fontFamily;
      this.view = viewOf(vega, this.spec, width, font, parameters);
      this.view.renderer("svg").initialize(this.canvas).hover();
    }
    this.width = width;
    for (const [name, value] of Object.entries(parameters)) this.view.signal(name, value);
    await this.view.data("rows", []).runAsync(); // or names that stay would keep their old order
    await this.view.data("rows", structuredClone(rows)).runAsync();
  }
}
