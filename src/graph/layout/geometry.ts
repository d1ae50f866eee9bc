import type { GraphEdge, GraphNode } from "../graph.ts";

/** Where everything goes, on a grid of character cells. How it looks is up to a renderer. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly boxes: readonly Box[];
  readonly wires: readonly Wire[];
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** Its point is its top left cell, and its size includes its border. */
export interface Box extends Point {
  readonly node: GraphNode;
  readonly width: number;
  readonly height: number;
  readonly name: Label;
  readonly ports: readonly Label[];
}

/** Its point is its first cell. */
export interface Label extends Point {
  readonly text: string;
}

/**
 * All the edges into one topic, or all those out of it. They share their lines, which keeps a wide fan flat
 * and cannot mislead: whatever enters a net reaches each of its arrowheads.
 */
export interface Net {
  readonly topic: GraphNode;
  readonly edges: readonly GraphEdge[];
}

/** The joined lines of a net. */
export interface Wire extends Net {
  /** Lines join only at their ends. Where one passes through another, they cross. */
  readonly lines: readonly Line[];
  /** The cells of top borders at which it ends. It starts in bottom borders. */
  readonly arrows: readonly Point[];
  /** Where it closes a cycle, a cell in which records travel upwards. */
  readonly rises: readonly Point[];
}

/** Runs rightwards or downwards, whichever way the records go. */
export interface Line {
  readonly from: Point;
  readonly to: Point;
}
