/**
 * The imports by which siblings, which are the files and subfolders of one folder, depend on each other. Each
 * comes with its `cycle` of siblings, from the importer round to itself. One import stands for each pair.
 */
export function cyclesAmong(imports) {
  const graph = new Map();
  for (const each of imports.filter(({ file }) => file !== undefined)) {
    const [importer, imported] = siblingsOf(each.from, each.file);
    if (!graph.has(importer)) graph.set(importer, new Map());
    if (!graph.get(importer).has(imported)) graph.get(importer).set(imported, each);
  }
  return [...graph].flatMap(([importer, edges]) =>
    [...edges].flatMap(([imported, each]) => {
      const wayBack = shortestPath(graph, imported, importer);
      return wayBack ? { ...each, cycle: [importer, ...wayBack] } : [];
    }),
  );
}

/** Two paths, cut off just after they part. */
function siblingsOf(...paths) {
  const [a, b] = paths.map((path) => path.split("/"));
  const depth = a.findIndex((name, index) => name !== b[index]) + 1;
  return [a, b].map((names) => names.slice(0, depth).join("/"));
}

function shortestPath(graph, start, goal) {
  const paths = new Map([[start, [start]]]);
  for (const [node, path] of paths) {
    for (const next of graph.get(node)?.keys() ?? []) if (!paths.has(next)) paths.set(next, [...path, next]);
  }
  return paths.get(goal);
}
