/** A figure as a small bar, on an axis that it shares with others. */

import { caption, h, percent } from "./dom";
import type { Figure, Measure } from "./types";

/** From a value to its place along an axis, from 0 to 1. */
export type Axis = (value: number) => number;

const MARGIN = 0.06; // of a mean's axis, which leaves room for the intervals

/** One that has these figures, and the place where their bars start. */
export function axisOf(
  figures: (Figure | undefined)[],
  { reference, addsUp, fitsIntervals }: Measure,
): Axis {
  const reach = (figure?: Figure) =>
    fitsIntervals ? [figure?.[2], figure?.[3], figure?.[4]] : [figure?.[2]];
  const values = [reference, ...figures.flatMap(reach).map((value) => value ?? reference)];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = addsUp || fitsIntervals ? 0 : MARGIN * (most - least);
  const length = most - least + 2 * margin;
  return (value) => (length ? Math.min(Math.max((value - least + margin) / length, 0), 1) : 0.5);
}

export function track(figure: Figure | undefined, measure: Measure, axis: Axis): HTMLElement {
  const made = h("span", `track ${figure?.[1] ?? "plain"}`, { "aria-hidden": true });
  const stretch = (name: string, ends: number[]) => {
    const [from, to] = ends.map(axis).sort((a, b) => a - b);
    const part = h("span", name);
    part.style.cssText = `left:${percent(from)};width:${percent(to - from)}`;
    made.append(part);
  };
  const [, , value, low, high] = figure ?? [];
  if (value != null) stretch("bar", [measure.reference, value]);
  stretch("start", [measure.reference, measure.reference]);
  if (low != null && high != null) stretch("range", [low, high]);
  return made;
}

export const legend = ({ legend }: Measure): HTMLElement[] =>
  legend.map(([colour, meaning]) => caption(h("span", `swatch ${colour}`), meaning));

/** What a figure's colour says, for a reader who cannot see it. */
export const meaningOf = (figure: Figure | undefined, { legend }: Measure): string | undefined =>
  legend.find(([colour]) => colour === figure?.[1])?.[1];
