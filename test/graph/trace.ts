import type { App } from "../../src/blueprint/model/app.ts";

/** Every edge as `streamlet -> [topic]` or the reverse, with the port where its streamlet has several. */
export function edgesOf(app: App): string[] {
  const shapes = new Map(app.streamlets.map(({ name, shape }) => [name, shape]));
  const end = (side: "inlets" | "outlets", streamlet: string, port: string) =>
    Object.keys(shapes.get(streamlet)![side]).length > 1 ? `${streamlet}.${port}` : streamlet;
  return app.topics
    .flatMap(({ id, producers, consumers }) => [
      ...producers.map(({ streamlet, port }) => `${end("outlets", streamlet, port)} -> [${id}]`),
      ...consumers.map(({ streamlet, port }) => `[${id}] -> ${end("inlets", streamlet, port)}`),
    ])
    .sort();
}

export function namesOf(app: App): string[] {
  return [...app.streamlets.map(({ name }) => name), ...app.topics.map(({ id }) => `[${id}]`)].sort();
}

/** The directions in which each character reaches. */
const arms: Record<string, string> = {
  ...{ "|": "ud", "-": "lr", "+": "udlr", v: "ud", "^": "ud" },
  ...{ "│": "ud", "─": "lr", "▼": "ud", "▲": "ud", "┼": "udlr" },
  ...{ "┘": "ul", "┐": "dl", "└": "ur", "┌": "dr", "┤": "udl", "├": "udr", "┴": "ulr", "┬": "dlr" },
};
const steps = { u: [0, -1, "d"], d: [0, 1, "u"], l: [-1, 0, "r"], r: [1, 0, "l"] } as const;

/**
 * Reads a drawing as a person would, knowing nothing of how it was made: finds the boxes, then follows the
 * lines from each to the arrowheads. It throws at a loose end, a stray character or a misleading arrow.
 */
export function trace(drawing: string) {
  const grid = drawing.split("\n").map((row) => [...row]);
  const at = (x: number, y: number) => grid[y]?.[x] ?? " ";
  const { names, inside, exits, entries } = findBoxes(grid);
  const visited = new Set<string>();
  const edges: string[] = [];
  let crossings = 0;

  const follow = (x: number, y: number, reached: Set<string>): string[] => {
    const key = `${x},${y}`;
    if (reached.has(key)) return [];
    reached.add(key);
    visited.add(key);
    const here = at(x, y);
    if ("v▼".includes(here)) {
      if (!entries.has(`${x},${y + 1}`)) throw new Error(`The arrow at ${key} points at no box.`);
      return [entries.get(`${x},${y + 1}`)!];
    }
    let joined = 0;
    const targets = [...(arms[here] ?? "")].flatMap((arm) => {
      const [dx, dy, back] = steps[arm as keyof typeof steps];
      const isCrossing = dx !== 0 && "|│".includes(at(x + dx, y));
      const [nx, ny] = [x + dx * (isCrossing ? 2 : 1), y + dy];
      const next = `${nx},${ny}`;
      const meets = inside.has(next) ? arm === "u" && exits.has(next) : arms[at(nx, ny)]?.includes(back);
      if (isCrossing && !("-─".includes(here) && "-─".includes(at(nx, ny))))
        throw new Error(`The crossing beside ${key} is cramped.`);
      if (!meets && here !== "+") throw new Error(`The line at ${key} ends in mid-air.`);
      if (meets) joined++;
      // Records cannot pass an arrow from its tip.
      if (!meets || inside.has(next) || (arm === "d" && "^▲".includes(at(nx, ny)))) return [];
      return follow(nx, ny, reached);
    });
    if (joined < 2) throw new Error(`The line at ${key} leads nowhere.`);
    return targets;
  };
  for (const { x, y, name } of exits.values()) {
    for (const target of follow(x, y + 1, new Set())) edges.push(`${name} -> ${target}`);
  }
  grid.forEach((row, y) => {
    row.forEach((character, x) => {
      if (character === " " || inside.has(`${x},${y}`)) return;
      if (!visited.has(`${x},${y}`)) throw new Error(`Nothing leads to the ${character} at ${x},${y}.`);
      if ("|│".includes(character) && "-─".includes(at(x + 1, y))) crossings++;
    });
  });
  return { names: names.sort(), edges: edges.sort(), crossings };
}

function findBoxes(grid: string[][]) {
  const rows = grid.map((row) => row.join(""));
  const names: string[] = [];
  const inside = new Set<string>();
  const exits = new Map<string, { x: number; y: number; name: string }>();
  const entries = new Map<string, string>();
  rows.forEach((row, y) => {
    for (const { index: x, 1: border } of row.matchAll(/(?=(\+-+\+|\.-+\.|┏━+┓|╭─+╮))/g)) {
      const cut = (line: number) => (rows[line] ?? "").slice(x, x + border!.length);
      const text: string[] = [];
      while (/^[|(┃│] .* [|)┃│]$/.test(cut(y + 1 + text.length))) text.push(cut(y + 1 + text.length));
      const bottom = y + 1 + text.length;
      if (!/[a-z]/.test(text[0]?.replace(/\bv\b/g, "") ?? "") || inside.has(`${x},${y}`)) continue;
      if (!/^[+'┗╰][-+━┯─┬]+[+'┛╯]$/.test(cut(bottom))) throw new Error(`The box at ${x},${y} is broken.`);

      const words = text.map((line) => [...line.slice(1, -1).matchAll(/\S+/g)]);
      const wordAt = (line: number, column: number) =>
        words[line]!.find(({ index, 0: word }) => column > index && column <= index + word.length)?.[0];
      const columns = [...Array(border!.length).keys()];
      const arrows = columns.filter((column) => "v▼".includes(grid[y - 1]?.[x + column] ?? " "));
      const leaving = columns.slice(1, -1).filter((column) => "+┯┬".includes(cut(bottom)[column]!));
      // Of two rows, the name's is the one that is no port's; the tests keep the two kinds of word apart.
      const nameRow = words.findIndex((line) => !portName.test(line[0]![0]));
      const name = words[nameRow]![0]![0];
      const end = (line: number, column: number) =>
        line === nameRow ? name : `${name}.${wordAt(line, column)}`;
      names.push(name);
      for (const column of arrows) entries.set(`${x + column},${y}`, end(0, column));
      for (const column of leaving) {
        exits.set(`${x + column},${bottom}`, {
          x: x + column,
          y: bottom,
          name: end(text.length - 1, column),
        });
      }
      for (let line = y; line <= bottom; line++)
        for (const column of columns) inside.add(`${x + column},${line}`);
    }
  });
  return { names, inside, exits, entries };
}

const portName = /^([io]\d+x*|in|out|good|bad|failed|valid|invalid)$/;
