const MAX_NOTICES = 30;

interface Notice {
  seq: number;
  text: string;
  /** What a person did. It is for the owner, once the person lets go. */
  personal: boolean;
}

/** Things that a caller should hear of once, with its next reply. The last 30 are kept. */
export class Notices {
  private notices: Notice[] = [];
  private seq = 0;
  private unread = false;

  add(text: string, personal = false): void {
    if (!personal && this.notices.at(-1)?.text === text && this.unread) return;
    this.notices = [...this.notices.slice(1 - MAX_NOTICES), { seq: ++this.seq, text, personal }];
    this.unread = true;
  }

  /** Those after the cursor, which it moves on. */
  read(cursor: { general: number; personal: number }, withPersonal: boolean): string[] {
    const fresh = this.notices.filter(({ seq, personal }) =>
      personal ? withPersonal && seq > cursor.personal : seq > cursor.general,
    );
    cursor.general = this.seq;
    if (withPersonal) cursor.personal = this.seq;
    this.unread = false;
    return fresh.map(({ text }) => text);
  }
}
