/** Laying rows out as columns of connected bars. _view/picture.py draws the still one alike. */

import { h } from "./dom";

const [ROOT, NARROWEST, WIDEST, NEXT, GAP] = [128, 176, 260, 160, 26]; // widths, in pixels
const [MARGIN, HEADING] = [10, 22];
const FULL = 380; // the height that a short tree is spread over
const [CLOSEST, FURTHEST] = [2, 44]; // between two rows
const FEW = 5; // rows in each column, with which there is room for thick bars

/** One level of the open path. `open` is the row that the next level comes from. */
interface Level {
  heading: string;
  rows: HTMLElement[];
  open?: HTMLElement;
}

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
    const spare = room - 2 * MARGIN - ROOT - (next ? NEXT + GAP : 0);
    const width = Math.min(
      Math.max(spare / Math.max(levels.length - 1, 1) - GAP, NARROWEST),
      WIDEST,
    );
    const columns = [
      ...levels.map((level, depth) => ({ ...level, width: depth ? width : ROOT })),
      ...(next ? [{ heading: "", rows: [next], width: NEXT, open: undefined }] : []),
    ];
    // All widths are set before any height is read, so that the browser lays out once.
    for (const column of columns)
      for (const row of column.rows) row.style.width = `${column.width}px`;
    const heights = columns.map(({ rows }) => rows.map((row) => row.offsetHeight));
    const sums = heights.map((own) => own.reduce((sum, height) => sum + height, 0));
    const free = Math.min(...sums.map((sum, depth) => (FULL - sum) / heights[depth].length));
    const between = Math.min(Math.max(free, CLOSEST), FURTHEST);
    const totals = sums.map((sum, depth) => sum + between * (heights[depth].length - 1));
    const tallest = Math.max(...totals, FULL);

    const [faint, bold, headings] = [[], [], []] as [string[], string[], HTMLElement[]];
    let [left, from] = [MARGIN, HEADING + tallest / 2];
    for (const [depth, { rows, open, heading, width }] of columns.entries()) {
      const start = from;
      let top = Math.min(
        Math.max(from - totals[depth] / 2, HEADING),
        HEADING + tallest - totals[depth],
      );
      headings.push(placed(h("div", "clip", {}, heading), left, top - HEADING, width));
      for (const [at, row] of rows.entries()) {
        placed(row, left, top, width);
        const middle = top + heights[depth][at] / 2;
        const bend = `C${left - GAP / 2},${start} ${left - GAP / 2},${middle} ${left},${middle}`;
        if (depth) (row === open ? bold : faint).push(`M${left - GAP},${start}${bend}`);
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
