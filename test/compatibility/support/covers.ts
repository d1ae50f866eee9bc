/**
 * A test's options, which say that it goes on from these stored formats. Each is the first cell of a row in
 * docs/architecture.md, written as a plain string: coverage.test.ts finds them in the source.
 */
export const covers = (...formats: string[]) => ({ meta: { formats } });
