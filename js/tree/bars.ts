/** Laying rows out as columns of connected bars. _charts/picture.py draws the still one alike. */

import { clamp, h } from "../elements/dom";

// All lengths are in pixels.
const ROOT = 128; // the width of the first column, which has only the root
const NARROWEST = 176; // of any other column, so that a label and a figure fit
const WIDEST = 260;
const NEXT = 160; // the width of the offer of a split
const GAP = 26; // between two columns, where the links bend
const MARGIN = 10;
const HEADING = 22; // the height of a column's heading
const FULL = 380; // the height that a short tree is spread over
const CLOSEST = 2; // between two rows
const FURTHEST = 44;
const FEW = 5; // rows in each column, with which there is room for thick bars

/** One level of the open path. `open` is the row that the next level comes from. */
interface Level {
  heading: string;
  rows: HTMLElement[];
  open?: HTMLElement;
}

type Column = Level & { width: number };

/** Places the levels in a `canvas`, and after them any offer of a `next` split. */
export class Bars {
  private readonly links = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  private readonly headings = h("div");
  /** Lines and headings, which go behind the rows. */
  readonly element = h("div", "links", { "aria-hidden": true }, this.links, this.headings);

  layOut(canvas: HTMLElement, room: number, levels: Level[], next: HTMLElement | null): void {
    canvas.classList.toggle(
      "sest-roomy",
      levels.every(({ rows }) => rows.length <= FEW),
    );
    const columns = columnsOf(levels, next, room);
    // All widths are set before any height is read, so that the browser lays out once.
    for (const column of columns)
      for (const row of column.rows) row.style.width = `${column.width}px`;
    const heights = columns.map(({ rows }) => rows.map((row) => row.offsetHeight));
    const { between, totals } = spacing(heights);
    const tallest = Math.max(...totals, FULL);

    const faint: string[] = [];
    const bold: string[] = [];
    const headings: HTMLElement[] = [];
    let left = MARGIN;
    let from = HEADING + tallest / 2; // the middle of the last open row
    for (const [depth, { rows, open, heading, width }] of columns.entries()) {
      const start = from;
      let top = clamp(from - totals[depth] / 2, HEADING, HEADING + tallest - totals[depth]);
      headings.push(placed(h("div", "clip", {}, heading), left, top - HEADING, width));
      for (const [at, row] of rows.entries()) {
        placed(row, left, top, width);
        const middle = top + heights[depth][at] / 2;
        const bend = `C${left - GAP / 2},${start} ${left - GAP / 2},${middle} ${left},${middle}`;
        const links = row === open ? bold : faint;
        if (depth > 0) links.push(`M${left - GAP},${start}${bend}`);
        if (row === open) from = middle;
        top += heights[depth][at] + between;
      }
      left += width + GAP;
    }
    canvas.style.width = `${left - GAP + MARGIN}px`;
    canvas.style.height = `${HEADING + tallest + MARGIN}px`;
    this.headings.replaceChildren(...headings);
    this.links.replaceChildren(path(faint, "sest-faint"), path(bold, "sest-bold"));
  }
}

/** The levels below the root share what `room` the others leave. */
function columnsOf(levels: Level[], next: HTMLElement | null, room: number): Column[] {
  const spare = room - 2 * MARGIN - ROOT - (next ? NEXT + GAP : 0);
  const width = clamp(spare / Math.max(levels.length - 1, 1) - GAP, NARROWEST, WIDEST);
  const columns = levels.map((level, depth) => ({ ...level, width: depth ? width : ROOT }));
  if (next) columns.push({ heading: "", rows: [next], width: NEXT });
  return columns;
}

/** From each column's rows' heights: the space between two rows, and each column's height. */
function spacing(heights: number[][]): { between: number; totals: number[] } {
  const sums = heights.map((column) => column.reduce((sum, height) => sum + height, 0));
  const free = Math.min(...sums.map((sum, depth) => (FULL - sum) / heights[depth].length));
  const between = clamp(free, CLOSEST, FURTHEST);
  const totals = sums.map((sum, depth) => sum + between * (heights[depth].length - 1));
  return { between, totals };
}

function placed(element: HTMLElement, left: number, top: number, width: number): HTMLElement {
  Object.assign(element.style, { left: `${left}px`, top: `${top}px`, width: `${width}px` });
  return element;
}

function path(lines: string[], className: string): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", "path");
  made.setAttribute("d", lines.join(""));
  made.setAttribute("class", className);
  return made;
}
