/** Two tabs: who is in a segment, in plain words, and its figures for a student. */

import { button, type Child, caption, choices, count, h } from "../elements/dom";
import { copier, pictureButtons } from "../elements/files";
import { figureText } from "../elements/marks";
import { FACTS, TIPS } from "../elements/terms";
import type { Context } from "../state/context";
import type { ChartKind, Fact, Profile, Rows, Segment, Tree } from "../state/types";
import type { Tab } from "./detail";

const TOO_FEW = "It has too few rows to describe.";

/** A titled chart, or nothing if it has no rows. */
function figure(
  { charts, store }: Context,
  key: string,
  kind: ChartKind,
  rows: Rows,
  name: string,
  legend: string,
): Child[] {
  if (!rows.length) return [];
  const { weighting, profileWeighting } = store.tree;
  const isOfKpi = kind === "distribution" || (isBeforeAndAfter(store.tree) && kind === "shares");
  const text = [legend, isOfKpi ? weighting : profileWeighting].filter(Boolean).join(" · ");
  const drawing = { kind, rows, title: `${store.selected.chartTitle}: ${name}` };
  const buttons = pictureButtons(drawing.title, `chart of ${name}`, () =>
    charts.svg(drawing, text),
  );
  return [
    h("div", "under", {}, caption(h("strong", "", {}, name), ` · ${text}`), ...buttons),
    charts.draw(key, drawing),
  ];
}

export const profile: Tab = (context) => (segment) => {
  if (!segment.profile) return [h("p", "empty", {}, TOO_FEW)];
  if (isBeforeAndAfter(context.store.tree))
    return beforeAndAfter(context, segment, segment.profile);
  return againstAllRows(context, segment, segment.profile);
};

const isBeforeAndAfter = (tree: Tree): boolean => tree.display.profile === "before and after";

function beforeAndAfter(context: Context, { breakdowns }: Segment, profile: Profile): Child[] {
  const { kpi } = context.store.tree;
  const sharesKey = "share of rows, before (tick) → after (bar)";
  const distributionKey = "before (ticks) and after (bars)";
  const shares = breakdowns.flatMap(([view, found], at) => {
    if (view.by_parts) return []; // its column has a chart by value too
    return figure(context, `side${at}`, "shares", found.profile ?? [], view.by, sharesKey);
  });
  return [
    ...shares,
    ...figure(context, "kpi", "distribution", profile.distribution, kpi, distributionKey),
  ];
}

function againstAllRows(context: Context, { path, typical }: Segment, profile: Profile): Child[] {
  const against = "this segment (bar) vs all rows (tick)";
  const charts = [
    ...figure(context, "shares", "shares", profile.categories, "Shares", against),
    ...figure(
      context,
      "means",
      "effects",
      profile.means,
      "Means",
      "this segment vs all rows, with the gap in standard deviations",
    ),
    ...profile.dimensions.flatMap(({ name, text, rows }, at) =>
      figure(
        context,
        `dimension${at}`,
        "shares",
        rows,
        name,
        path.length ? `${text} · ${against}` : text,
      ),
    ),
  ];
  const hint = path.length ? "No column sets it apart." : "Pick a segment to see who is in it.";
  return [
    typical && h("p", "direction", {}, typical),
    ...(charts.length ? charts : [h("p", "empty", {}, hint)]),
  ];
}

export const details: Tab = (context, redraw) => {
  let reference = 0;
  const sqlOf = new WeakMap<Segment, string | null>();

  function sql(segment: Segment): string | null {
    if (segment.rule && context.ask && !sqlOf.has(segment)) {
      sqlOf.set(segment, null);
      context.ask("sql", context.store.here).then(
        (found) => {
          sqlOf.set(segment, found);
          redraw();
        },
        () => {}, // without a kernel, there is none to copy
      );
    }
    return sqlOf.get(segment) ?? segment.rule?.sql ?? null;
  }

  function effects({ profile }: Segment): Child[] {
    if (!profile?.effects.length) return [];
    const at = Math.min(reference, profile.effects.length - 1);
    const choose = (to: number) => {
      reference = to;
      redraw();
    };
    const names = ["Against all rows", "Against its parent"];
    return [
      ...figure(context, "z", "effects", profile.effects[at], "Effect sizes", TIPS.effects),
      profile.effects.length > 1 && choices("radio", "Compare", names, at, choose),
    ];
  }

  return (segment) => {
    const { tree } = context.store;
    const facts = Object.entries(segment.profile?.facts ?? {}).map(([fact, value]) => {
      const [name, meaning] = FACTS[fact as Fact];
      return disclosure([h("strong", "", {}, name), ` ${value}`], caption(meaning));
    });
    const level = segment.path.length ? "this segment (bars) vs its parent (ticks)" : "all rows";
    const spread = tree.display.distributionLegend ?? level;
    const distribution = isBeforeAndAfter(tree) ? [] : (segment.profile?.distribution ?? []);
    return [
      ...definition(segment, sql(segment)),
      ...facts,
      stances(context),
      ...effects(segment),
      ...figure(context, "kpi", "distribution", distribution, tree.kpi, spread),
    ];
  };
};

const disclosure = (summary: Child[], ...body: Child[]) =>
  h("details", "fact", {}, h("summary", "", {}, ...summary), ...body);

function definition(
  { rule, points, discarded, stop, isHandMade }: Segment,
  sql: string | null,
): Child[] {
  const copy = (name: string, code: string | null) =>
    code && copier("link", name, `Copy as ${name}`, () => code);
  const scorecard = points?.columns.map(([name, given]) =>
    caption(h("strong", "", {}, name), ` ${given}`),
  );
  return [
    rule && h("p", "filter", { role: "note", "aria-label": "Rule" }, rule.text),
    rule &&
      h(
        "div",
        "under",
        {},
        caption(rule.fit),
        caption("Copy as"),
        copy("pandas", rule.pandas),
        copy("SQL", sql),
      ),
    isHandMade && caption("It comes from a split made by hand, not from the search."),
    discarded > 0 && caption(`${count(discarded)} of its rows are discarded. ${TIPS.paper}`),
    stop && caption(`Not split further. ${stop}`),
    points && disclosure([points.text], ...(scorecard ?? [])),
  ];
}

function stances({ store }: Context): Child {
  const { levels, nodes } = store.tree;
  const link = (way: string, at: number | null) => {
    if (at === null) return null;
    const { path, title, figures } = nodes[at];
    const value = figureText(figures.at(0));
    return caption(
      `${way}: `,
      button("link", way + at, () => store.select(path), {}, `${title} (${value})`),
    );
  };
  const lines = levels.flatMap(({ coverage, lift, drag }, at) => [
    caption(h("strong", "", {}, `Depth ${at + 1}`), ` · ${coverage} of rows`),
    link("Amplifying", lift),
    link("Suppressing", drag),
  ]);
  return (
    lines.length > 0 &&
    disclosure([h("strong", "", {}, "Stance by depth")], caption(TIPS.depth), ...lines)
  );
}
