/** Pins and notes that no kernel has confirmed, which the browser's tab keeps until one does. */

import { type Store, sameAddress } from "./store";
import type { Ask, Path, Pin, Tree, View } from "./types";

const KEY = "sest-unsent";
const OVERDUE = 2500; // milliseconds, by when a free kernel has answered

/** A pin, with all that says whether another explorer has its segment. */
interface Draft extends Pin {
  views: View[];
  title: string;
  /** What is asked of which rows. */
  question: string;
  /** The whole table's figures, and the title of the segment that the pin's filters start from. */
  tree: string;
}

const isFilter = (step: Path[0]) => typeof step === "string" && !step.startsWith("#");

function questionOf({ kpi, source, nodes }: Tree): string {
  return JSON.stringify([location.pathname.split("/").at(-1), kpi, source, nodes[0].chartTitle]);
}

// A sandboxed frame has no storage, and then only the page's own memory.
const page = globalThis as { sestUnsent?: Draft[] };

function read(): Draft[] {
  try {
    page.sestUnsent ??= JSON.parse(sessionStorage.getItem(KEY) ?? "[]");
  } catch {}
  return page.sestUnsent ?? [];
}

function write(drafts: Draft[]): void {
  page.sestUnsent = drafts;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(drafts));
  } catch {}
}

export class Unsent {
  /** Whether the kernel has failed to confirm the last change. */
  isOverdue = false;
  private own: Draft[] = [];
  private isAsking = false;

  constructor(
    private readonly store: Store,
    private readonly ask: Ask,
  ) {
    store.onPin = (pin) => this.hold(pin);
    for (const draft of read()) this.adopt(draft);
  }

  /** The notes of an earlier explorer of the same question, whose segment this one lacks. */
  get strays(): Draft[] {
    const questions = this.store.payload.trees.map(questionOf);
    const isStray = (draft: Draft) =>
      questions.includes(draft.question) && !this.own.includes(draft);
    return read().filter((draft) => draft.note && isStray(draft));
  }

  discard(drafts: Draft[]): void {
    write(read().filter((draft) => !drafts.includes(draft)));
    this.own = this.own.filter((draft) => !drafts.includes(draft));
    this.store.redraw();
  }

  private treeKey({ kpi, path }: Pin): string {
    const tree = this.store.treeOf(kpi);
    const start = path.filter((step) => !isFilter(step));
    return JSON.stringify([tree.headline, this.store.at(start, tree).title]);
  }

  private adopt(draft: Draft): void {
    const { kpi, path, note, views } = draft;
    const isSame = questionOf(this.store.treeOf(kpi)) === draft.question;
    if (!isSame || this.treeKey(draft) !== draft.tree) return;
    this.discard([draft]);
    this.store.putPin({ kpi, path, note }, views);
  }

  /** Keep a pin as it is now, or no longer if it was removed. */
  private hold(pin: Pin): void {
    const { store } = this;
    const tree = store.treeOf(pin.kpi);
    this.discard(this.own.filter((draft) => sameAddress(draft, pin)));
    if (store.traits.pins.some((other) => sameAddress(other, pin))) {
      const { title } = store.at(pin.path, tree);
      const keys = { question: questionOf(tree), tree: this.treeKey(pin) };
      const draft = { ...pin, views: store.viewsOf(pin), title, ...keys };
      this.own.push(draft);
      write([...read(), draft]);
    }
    if (!this.isAsking) this.confirm();
  }

  private confirm(): void {
    const sent = [...this.own];
    const setOverdue = (isOverdue: boolean) => {
      this.isOverdue = isOverdue;
      this.store.redraw();
    };
    const timer = setTimeout(() => setOverdue(true), OVERDUE);
    this.isAsking = true;
    this.ask("ping")
      .then(
        () => {
          this.isOverdue = false;
          this.discard(sent);
          this.isAsking = false;
          if (this.own.length) this.confirm();
        },
        () => {
          this.isAsking = false;
          setOverdue(true);
        },
      )
      .finally(() => clearTimeout(timer));
  }
}
