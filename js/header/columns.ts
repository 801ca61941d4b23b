/** What each column was taken for, the unit and the time axis. Each can be changed. */

import { type Child, h, menu } from "../elements/dom";
import { copier } from "../elements/files";
import type { Context } from "../state/context";
import type { Change, ColumnRole, Roles } from "../state/types";

const ROLE_NAMES: Record<ColumnRole["role"], string> = {
  kpi: "KPI",
  label: "Label",
  measure: "Measure",
  date: "Date",
  identifier: "Identifier",
  text: "Text",
  empty: "Empty",
};

function rebuild({ act }: Context, change: Change, done: string): void {
  act?.("tree", { change }, ["Searching again", done]);
}

export function setUse(context: Context, column: string, isUsed: boolean): void {
  if (isUsed) rebuild(context, { keep: [column] }, `Brought ${column} back.`);
  else rebuild(context, { ignore: [column] }, `Left ${column} out.`);
}

export function columnsPanel(context: Context, roles: Roles): HTMLElement {
  const { store, ask } = context;
  const headings = ["Searched", "Role", "Why"].map((text) => h("th", "", { scope: "col" }, text));
  return h(
    "div",
    "drawer",
    {},
    h(
      "div",
      "picker guesses",
      {},
      unitMenu(context, roles),
      timeMenu(context, roles),
      ask && copier("small", "Copy these as code", "Copy as code", () => ask("code", store.here)),
    ),
    h(
      "div",
      "roles",
      {},
      h(
        "table",
        "",
        { "aria-label": "Columns" },
        h("thead", "", {}, h("tr", "", {}, ...headings)),
        h("tbody", "", {}, ...roles.columns.map((column) => columnRow(context, column))),
      ),
    ),
  );
}

function columnRow(context: Context, column: ColumnRole): HTMLElement {
  const { name, isUsed, isOptional, remark } = column;
  const box = h("input", "", {
    type: "checkbox",
    checked: isUsed,
    disabled: !isOptional,
    "data-key": `use${name}`,
    click: (event: Event) => {
      event.preventDefault(); // it changes when the new tree comes, which may be refused
      setUse(context, name, !isUsed);
    },
  });
  return h(
    "tr",
    "",
    {},
    h("th", "", { scope: "row" }, h("label", "", {}, box, name)),
    h("td", "", {}, roleMenu(context, column)),
    h("td", "quiet", {}, remark),
  );
}

function roleMenu(context: Context, { name, role, holdsNumbers }: ColumnRole): Child {
  if (!holdsNumbers) return ROLE_NAMES[role];
  const offered = [...new Set([role, "label", "measure"] as const)];
  const options = offered.map((own): [string, string] => [own, ROLE_NAMES[own]]);
  return choice(`Role of ${name}`, options, role, (chosen) => {
    const change = chosen === "measure" ? { measures: [name] } : { labels: [name], keep: [name] };
    rebuild(context, change, `Read ${name} as a ${chosen}.`);
  });
}

function unitMenu(context: Context, { columns, unit, guessedUnit }: Roles): HTMLElement {
  const fitting = columns.filter(({ role }) => role !== "kpi" && role !== "empty");
  const units: [string | boolean, string][] = [
    [true, unit === null ? `${guessedUnit || "nothing"} (guessed)` : "look for one"],
    [false, "nothing"],
    ...fitting.map(({ name }): [string, string] => [name, name]),
  ];
  const options = units.map(([, text], at): [string, string] => [String(at), text]);
  const now = String(units.findIndex(([own]) => own === (unit ?? true)));
  const made = choice("Unit", options, now, (at) =>
    rebuild(context, { unit: units[Number(at)][0] }, "Changed the unit."),
  );
  const title = "Tests and intervals count such rows together, as one customer or one day";
  return h("label", "", { title }, "Unit: rows belong together by ", made);
}

function timeMenu(context: Context, { columns, timeAxis }: Roles): Child {
  const dates = columns.filter(({ role }) => role === "date");
  if (dates.length === 0) return null;
  const options = dates.map(({ name }): [string, string] => [name, name]);
  if (timeAxis === null) options.unshift(["", "none"]);
  const made = choice("Time axis", options, timeAxis ?? "", (date) =>
    rebuild(context, { date }, `Made ${date} the time axis.`),
  );
  return h("label", "", {}, "Time axis: ", made);
}

/** A menu that goes on showing what holds until the new tree comes. */
function choice(...[label, options, chosen, choose]: Parameters<typeof menu>): HTMLSelectElement {
  const made = menu(label, options, chosen, (value) => {
    made.value = chosen;
    choose(value);
  });
  return made;
}
