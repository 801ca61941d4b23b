/** Taking pictures, tables and code out of the explorer. */

import type { Rows } from "../state/types";
import { button, fill, h } from "./dom";

const SHARPNESS = 2; // pixels of a PNG for each one on the screen
const LONGEST_NAME = 80; // characters, well within what file systems allow
const DOWNLOAD_TIME = 60_000; // milliseconds for a browser to fetch a file, as it never says when
const FEEDBACK_TIME = 1200; // milliseconds for which a button says "Copied"

export function download(name: string, kind: string, content: BlobPart, type: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  const stem = name
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim()
    .slice(0, LONGEST_NAME);
  h("a", "", { href, download: `${stem || "segments"}.${kind}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_TIME);
}

/** Buttons that save a picture. */
export function pictureButtons(name: string, what: string, svg: () => Promise<string>) {
  const saveSvg = async () => download(name, "svg", await svg(), "image/svg+xml");
  const savePng = async () => download(name, "png", await toPng(await svg()), "image/png");
  return [
    button("link", `${what}png`, savePng, { "aria-label": `Save the ${what} as PNG` }, "PNG"),
    button("link", `${what}svg`, saveSvg, { "aria-label": `Save the ${what} as SVG` }, "SVG"),
  ];
}

/** Buttons that save or copy a table. */
export function tableButtons(name: string, what: string, table: () => Rows) {
  const save = () => saveTable(name, table());
  return [
    button("link", `${what}csv`, save, { "aria-label": `Save the ${what} as CSV` }, "CSV"),
    copier("link", "Copy", `Copy the ${what}`, () => delimited(table(), "\t")),
  ];
}

/** The byte order mark tells Excel that the file is UTF-8. */
export const saveTable = (name: string, table: Rows): void =>
  download(name, "csv", `\ufeff${delimited(table, ",")}`, "text/csv");

export function delimited(table: Rows, between: string): string {
  const cell = (value: Rows[0][0]) => {
    if (typeof value !== "string") return String(value ?? "");
    // A spreadsheet would run text that starts like a formula. An apostrophe keeps it text.
    const text = value.replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r\n])/, "'");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return table.map((row) => `${row.map(cell).join(between)}\r\n`).join("");
}

async function toPng(svg: string): Promise<Blob> {
  const image = h("img", "", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const [width, height] = [image.width * SHARPNESS, image.height * SHARPNESS];
  const canvas = h("canvas", "", { width, height });
  canvas.getContext("2d")?.drawImage(image, 0, 0, width, height);
  return new Promise((done) => canvas.toBlob((blob) => done(blob as Blob)));
}

export function copier(
  style: string,
  name: string,
  label: string,
  text: () => string | Promise<string>,
) {
  const write = (written: string) =>
    (navigator.clipboard?.writeText(written) ?? Promise.reject()).then(
      () => "Copied",
      () => (copyBySelection(written, made) ? "Copied" : "Blocked"),
    );
  const copy = async () => {
    made.textContent = await Promise.resolve(text()).then(write, () => "Needs a kernel");
    setTimeout(() => fill(made, name), FEEDBACK_TIME);
  };
  const made = button(style, label, copy, { "aria-label": label }, name);
  return made;
}

/** For pages that are not served securely, which have no clipboard API. */
function copyBySelection(text: string, beside: HTMLElement): boolean {
  const area = h("textarea", "", {}, text);
  beside.after(area);
  area.select();
  const done = document.execCommand("copy");
  area.remove();
  beside.focus();
  return done;
}
