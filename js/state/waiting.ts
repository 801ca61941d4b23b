/** Saying that the kernel has been asked, and what came of it. */

import { fill, h } from "../elements/dom";

const NOTICED = 250; // milliseconds: a quicker answer needs no word
const OVERDUE = 3000; // milliseconds, by when a free kernel has usually answered
const SILENT =
  "No answer yet: the kernel is busy or has stopped. If it was restarted, run the cell again.";

/** A line that follows the latest question. Answers to earlier ones are dropped. */
export class Waiting {
  readonly element = h("p", "waiting", { role: "status" });
  private timers: number[] = [];
  private latest?: Promise<unknown>;

  follow<T>(answer: Promise<T>, use: (value: T) => void): void {
    this.say("");
    this.latest = answer;
    this.timers = [
      window.setTimeout(() => fill(this.element, "Asking the kernel…"), NOTICED),
      window.setTimeout(() => fill(this.element, SILENT), OVERDUE),
    ];
    answer.then(
      (value) => {
        if (this.latest !== answer) return;
        this.say("");
        use(value);
      },
      (error: Error) => {
        if (this.latest === answer) this.say(error.message);
      },
    );
  }

  /** Stop waiting, and show this. */
  say(text: string): void {
    this.timers.forEach(clearTimeout);
    this.latest = undefined;
    fill(this.element, text);
  }
}
