const key = /(?:"[^"]*"|[^\s"=,:{}[\]#$])+?/.source;
const pairPattern = new RegExp(String.raw`^\s*(${key})\s*(\+?=)\s*(.*)$`, "s");
const tokens = new RegExp(String.raw`"(?:\\.|[^"\\])*"|[[\]{}]|,(?=\s*${key}\s*\+?=)`, "g");

/** Quoted text, a list, an object, or something with a substitution. */
const meantAsHocon = /^["[{]|\$\{/;
const bareValue = /^[\w.-]+$/;

/**
 * A `key=value` argument as HOCON, or undefined if it is not one. Commas may join several pairs. The shell
 * has eaten any quotes, so a plain value such as `kafka:9092` or `a#b` is taken as the text that it is.
 */
export function argumentAsHocon(argument: string): string | undefined {
  const fields: string[] = [];
  for (const pair of splitPairs(argument)) {
    const [, path, operator, value] = pairPattern.exec(pair) ?? [];
    if (value === undefined) return undefined;
    fields.push(
      `${path}${operator}${meantAsHocon.test(value) || bareValue.test(value) ? value : JSON.stringify(value)}`,
    );
  }
  return fields.join("\n");
}

function splitPairs(argument: string): string[] {
  const pairs: string[] = [];
  let [start, depth] = [0, 0];
  for (const { 0: token, index } of argument.matchAll(tokens)) {
    if ("[{".includes(token)) depth++;
    else if ("]}".includes(token)) depth--;
    else if (token === "," && depth <= 0) {
      pairs.push(argument.slice(start, index));
      start = index + 1;
    }
  }
  return [...pairs, argument.slice(start)];
}
