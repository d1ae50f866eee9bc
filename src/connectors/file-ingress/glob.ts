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

const options = {
  dot: true,
  flags: "isu",
  literalBrackets: false,
  strictBrackets: true,
  // Else a pattern with a bad range would match nothing, in silence.
  debug: true,
  fastpaths: false,
};

/** Knows `*`, `**`, `?`, `[a-z]` and `{a,b}`. Case is ignored, so that `*.csv` does not skip `A.CSV`. */
export async function parseGlob(pattern: string): Promise<Glob> {
  const segments = pattern.split("/");
  const firstWild = segments.findIndex((segment) => /[*?[{]/.test(segment));
  if (firstWild < 0) return allUnder(pattern);
  const { default: picomatch } = await import("picomatch");
  try {
    const whole = picomatch.makeRe(inPicomatchSyntax(pattern), options);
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

/** picomatch gives a meaning to more characters than we do, such as those of `report (1).csv`, so they are escaped. */
function inPicomatchSyntax(pattern: string): string {
  let braces = 0;
  return pattern.replace(/\*\*\/?|\[[!^]?[^\]/]+\]|[^\w*?/,\P{ASCII}]/gu, (token) => {
    // Only as an alternative of its own does it cross folders wherever it stands, as in `**.csv`.
    if (token.startsWith("**")) return `{${token},}`;
    if (token.length > 1) return `[${token.slice(1, -1).replace(/^[!^]|[^\w\P{ASCII}-]/gu, inBrackets)}]`;
    if (token === "{") braces++;
    else if (token === "}" && braces > 0) braces--;
    else return escaped(token);
    // Braces without a comma would be literal, so all get an alternative that no path has.
    return token === "{" ? "{//," : token;
  });
}

function inBrackets(character: string, at: number): string {
  return at === 0 && "!^".includes(character) ? "^/" : escaped(character);
}

/** Not with a backslash alone, which picomatch drops before some characters and merges before others. */
function escaped(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}
