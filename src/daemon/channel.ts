/** The way back to one client. */
export interface Channel {
  send(message: object): void;
  close(): void;
}

/** What serves one client. */
export interface Peer {
  receive(message: unknown): void;
  closed(): void;
}
