export const graphFormats = ["ascii", "unicode", "mermaid", "dot", "svg"] as const;

export type GraphFormat = (typeof graphFormats)[number];
