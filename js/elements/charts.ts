/** Drawing Python's Altair specs. Each is compiled once, and then only its rows change. */

import type { Item, View } from "vega";
import type { TopLevelSpec } from "vega-lite";
import type { ChartKind, Payload, Rows } from "../state/types";
import { fill, h, wrap } from "./dom";

export type Vega = typeof import("../vega");

// The style sheet sets the colours of text and lines, so a change of theme needs no redrawing.
const CONFIG = {
  aria: false, // each chart is one image, whose label reads out its rows
  view: { stroke: null },
  axis: { labelFontSize: 11, titleFontSize: 11, domain: false, ticks: false, labelPadding: 5 },
  legend: { labelFontSize: 11, titleFontSize: 11 },
  text: { fontSize: 11 },
};

export interface Drawing {
  kind: ChartKind;
  rows: Rows;
  /** What it shows, for a screen reader and as the title of a saved picture. */
  title: string;
  parameters?: object;
  /** In pixels, of a chart that is laid out already and is only scaled to fit. */
  size?: Size;
  /** Called with the position of a row that is clicked. */
  pick?: (at: number) => void;
}

/** It also has its chart's other fields. */
type Row = { name?: unknown; place: number };

interface Size {
  width: number;
  height: number;
}

const SAVED_WIDTH = 640; // pixels, which suit a slide or a page
const TITLE_LINE = 90; // characters that fit that width
const LABEL_SHARE = 0.36; // of a chart's width, beyond which names are cut short

// Vega's level of logging. Vega-Lite warns, wrongly, that "fit-x" cannot fit a stepped height.
const ERRORS_ONLY = 1;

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
    slot.element.classList.toggle("sest-pickable", Boolean(drawing.pick));
    slot.show({ ...drawing, rows: this.records(drawing) });
    return slot.element;
  }

  /** A picture that stands alone: titled, and dark on white whatever the theme. */
  async svg(drawing: Drawing, subtitle: string): Promise<string> {
    const text = wrap(drawing.title, TITLE_LINE);
    const title = { text, subtitle, anchor: "start", frame: "bounds" };
    const spec = { ...this.specs[drawing.kind].spec, title, background: "white", padding: 12 };
    const view = viewOf(await this.vega, spec, SAVED_WIDTH, "sans-serif", drawing);
    const made = await view.data("rows", this.records(drawing)).toSVG();
    view.finalize();
    return made;
  }

  private records({ kind, rows }: Drawing): Row[] {
    const { fields } = this.specs[kind];
    return rows.map((row, place) => ({
      ...Object.fromEntries(fields.map((field, at) => [field, row[at]])),
      place,
    }));
  }
}

function viewOf(
  vega: Vega,
  spec: object,
  width: number,
  font: string,
  { parameters, size }: Settings,
): View {
  const fitted = { width, autosize: { type: "fit-x", contains: "padding", resize: true } };
  const fixed = size && {
    width: size.width,
    height: size.height,
    autosize: { type: "pad", resize: true },
  };
  const given = Object.entries({ labelRoom: width * LABEL_SHARE, ...parameters });
  const params = given.map(([name, value]) => ({ name, value }));
  const config = { ...CONFIG, font };
  const full = { background: null, padding: 2, ...spec, ...(fixed ?? fitted), config, params };
  const compiled = vega.compile(full as unknown as TopLevelSpec, {
    logger: vega.logger(ERRORS_ONLY),
  });
  for (const axis of compiled.spec.axes ?? []) {
    axis.encode = { ...axis.encode, labels: { ...axis.encode?.labels, interactive: true } };
  }
  return new vega.View(vega.parse(compiled.spec), { renderer: "none" });
}

type Settings = Pick<Drawing, "kind" | "parameters" | "size" | "pick">;
type Content = Settings & { rows: Row[] };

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
      .then(async () => {
        if (content === this.content) await this.render(content);
      })
      .catch((error) => fill(this.canvas, `The chart could not be drawn: ${error}`));
  }

  /** The position of the row whose mark or label was clicked. */
  private placeOf({ mark, datum }: Item): number | undefined {
    if (mark.marktype === "line") return undefined; // which has the datum of its first point
    if (mark.role !== "axis-label") return datum?.place;
    const named = (this.content?.rows ?? []).filter(({ name }) => name === datum.value);
    return named.length === 1 ? named[0].place : undefined;
  }

  private async render(content: Content): Promise<void> {
    const { rows, parameters = {} } = content;
    const vega = await this.vega;
    const width = this.element.clientWidth;
    if (!width) return;
    // A legend has no size while its chart is empty, so such a chart starts afresh.
    const isFresh = width !== this.width || content.kind === "lines";
    if (!this.view || isFresh) {
      this.view?.finalize();
      const font = getComputedStyle(this.element).fontFamily;
      this.view = viewOf(vega, this.spec, width, font, content);
      this.view.renderer("svg").initialize(this.canvas).hover();
      this.view.addEventListener("click", (_, item) => {
        const place = item && this.placeOf(item);
        if (typeof place === "number") this.content?.pick?.(place);
      });
    }
    this.width = width;
    for (const [name, value] of Object.entries(parameters)) this.view.signal(name, value);
    if (!isFresh) await this.view.data("rows", []).runAsync(); // or old names would keep their order
    await this.view.data("rows", structuredClone(rows)).runAsync();
  }
}
