/** A figure as a small bar, on an axis that it shares with others. */

import type { Figure, Measure } from "../state/types";
import { caption, clamp, h, percent } from "./dom";

/** From a value to its place along an axis, from 0 to 1. */
export type Axis = (value: number) => number;

const MARGIN = 0.06; // of a mean's axis, which leaves room for the intervals

/** Undefined for a segment whose figures are hidden. */
export function figureText(figure: Figure | undefined): string | undefined {
  const [text] = figure ?? [];
  return text;
}

export function figureValue(figure: Figure | undefined): number | null {
  const [, , value] = figure ?? [];
  return value ?? null;
}

/** One that has these figures, and the place where their bars start. */
export function axisOf(
  figures: (Figure | undefined)[],
  { reference, addsUp, fitsIntervals }: Measure,
): Axis {
  const reach = (figure?: Figure) => {
    const [, , value, low, high] = figure ?? [];
    return fitsIntervals ? [value, low, high] : [value];
  };
  const values = [reference, ...figures.flatMap(reach).map((value) => value ?? reference)];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = addsUp || fitsIntervals ? 0 : MARGIN * (most - least);
  const length = most - least + 2 * margin;
  return (value) => (length ? clamp((value - least + margin) / length, 0, 1) : 0.5);
}

export function track(figure: Figure | undefined, measure: Measure, axis: Axis): HTMLElement {
  const [, colour, value, low, high] = figure ?? [];
  const made = h("span", `track ${colour ?? "plain"}`, { "aria-hidden": true });
  const stretch = (name: string, ends: number[]) => {
    const [from, to] = ends.map(axis).sort((a, b) => a - b);
    const part = h("span", name);
    part.style.cssText = `left:${percent(from)};width:${percent(to - from)}`;
    made.append(part);
  };
  if (value != null) stretch("bar", [measure.reference, value]);
  stretch("start", [measure.reference, measure.reference]);
  if (low != null && high != null) stretch("range", [low, high]);
  return made;
}

export const legend = ({ legend }: Measure): HTMLElement[] =>
  legend.map(([colour, meaning]) => caption(h("span", `swatch ${colour}`), meaning));

/** What a figure's colour says, for a reader who cannot see it. */
export function meaningOf(figure: Figure | undefined, { legend }: Measure): string | undefined {
  const [, colour] = figure ?? [];
  return colour && new Map(legend).get(colour);
}
