/** What one client has already been told about a session, so that replies say only what is new. */
export interface Viewer {
  /** A position in the output. */
  output: number;
  notices: { general: number; personal: number };
  /** The last frame reported: which call of which function, and its values by name. */
  shown?: { call: string; values: Map<string, string> };
}

export function newViewer(): Viewer {
  return { output: 0, notices: { general: 0, personal: 0 } };
}
