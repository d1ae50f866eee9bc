export interface Glob {
  /** The folder that holds every match. */
  readonly base: string;
  /** How many levels below `base` a match may lie. */
  readonly depth: number;
  matches(path: string): boolean;
}

/** Everything in a folder and below it, or one file. */
export function allUnder(base: string): Glob {
  return { base, depth: Number.POSITIVE_INFINITY, matches: () => true };
}

/** Knows `*`, `**`, `?`, `[a-z]` and `{a,b}`. Case is ignored, so that `*.csv` does not pass over `A.CSV`. */
export function parseGlob(pattern: string): Glob {
  const segments = pattern.split("/");
  const firstWild = segments.findIndex((segment) => /[*?[{]/.test(segment));
  if (firstWild < 0) return allUnder(pattern);
  let braces = 0;
  const source = pattern.replace(/\*\*\/|\*\*|\[[!^]?[^\]/]+\]|[^\w]/gu, (token) => {
    if (token === "**/") return "(?:.*/)?";
    if (token === "**") return ".*";
    if (token === "*") return "[^/]*";
    if (token === "?") return "[^/]";
    if (token.startsWith("[") && token !== "[")
      return token.replaceAll("\\", "\\\\").replace(/^\[[!^]/, "[^/");
    if (token === "{") braces++;
    if (token === "{") return "(?:";
    if (token === "," && braces > 0) return "|";
    if (token === "}" && braces > 0) {
      braces--;
      return ")";
    }
    return `\\u{${token.codePointAt(0)?.toString(16)}}`;
  });
  try {
    const whole = new RegExp(`^${source}$`, "isu");
    return {
      base: segments.slice(0, firstWild).join("/"),
      depth: pattern.includes("**") ? Number.POSITIVE_INFINITY : segments.length - firstWild,
      matches: (path) => whole.test(path),
    };
  } catch (cause) {
    throw new RangeError(`The parameter \`path\` is no glob: look at the brackets in \`${pattern}\`.`, {
      cause,
    });
  }
}
