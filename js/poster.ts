/** The tree as a picture or a table, to take elsewhere. */

import { count, wrap } from "./dom";
import { labelOf, legendOf } from "./terms";
import type { Rows, Segment, Tree } from "./types";

const [WIDTH, MARGIN, LINE, INDENT] = [820, 16, 17, 16];
const [SIZES, VALUES, AXIS, AXIS_WIDTH] = [540, 630, 650, 150]; // where the columns are
const CHARACTER = 6.8; // a generous mean width, since nothing measures the text
const [INK, QUIET] = ["#1f2630", "#5a6573"];

export function treeTable(tree: Tree): Rows {
  const below = (node: Segment): Rows => [
    [node.title, node.path.length, node.size, node.number, node.rule?.text ?? null],
    ...node.children.flatMap((at) => below(tree.nodes[at])),
  ];
  return [["segment", "depth", "rows", tree.measure, "rule"], ...below(tree.nodes[0])];
}

/** `colours` are those of the tones -1, 0 and 1. */
export function treeSvg(tree: Tree, segments: Segment[], colours: string[]): string {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const add = (tag: string, attributes: Record<string, string | number>, text = "") => {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
    element.textContent = text;
    svg.append(element);
  };
  let y = MARGIN + LINE;
  const write = (text: string, x: number, more = {}) =>
    add("text", { x, y, fill: INK, "font-size": 12, ...more }, text);
  const figures = (size: string, value: string, fill = INK) => {
    write(size, SIZES, { "text-anchor": "end", fill: QUIET });
    write(value, VALUES, { "text-anchor": "end", fill });
  };

  add("rect", { width: "100%", height: "100%", fill: "white" });
  write(tree.headline.join(" · "), MARGIN, { "font-size": 14, "font-weight": "bold" });
  y += 1.6 * LINE;
  figures("Rows", "");
  write(tree.measure, SIZES + 30, { fill: QUIET });
  const top = y + 6;
  for (const segment of segments) {
    y += 1.35 * LINE;
    figures(segment.size === null ? "under 5" : count(segment.size), segment.value);
    if (segment.marks) {
      const [cx, x1, x2] = segment.marks.map((place) => AXIS + place * AXIS_WIDTH);
      const colour = colours[segment.tone + 1];
      add("line", { x1, x2, y1: y - 4, y2: y - 4, stroke: colour, "stroke-width": 2 });
      add("circle", { cx, cy: y - 4, r: 3.5, fill: colour });
    }
    const x = MARGIN + INDENT * segment.path.length;
    for (const line of wrap(labelOf(segment), Math.floor((SIZES - 60 - x) / CHARACTER))) {
      write(line, x);
      y += LINE;
    }
    y -= LINE;
  }
  const middle = AXIS + tree.middle * AXIS_WIDTH;
  add("line", { x1: middle, x2: middle, y1: top, y2: y + 6, stroke: QUIET, opacity: 0.4 });
  y += 2 * LINE;
  for (const [at, [tone, text]] of legendOf(tree).entries()) {
    add("circle", { cx: MARGIN + 4 + at * 170, cy: y - 4, r: 3.5, fill: colours[tone + 1] });
    write(text, MARGIN + 14 + at * 170, { fill: QUIET });
  }
  const size = { width: WIDTH, height: Math.ceil(y + MARGIN), "font-family": "sans-serif" };
  for (const [name, value] of Object.entries(size)) svg.setAttribute(name, `${value}`);
  return new XMLSerializer().serializeToString(svg);
}
