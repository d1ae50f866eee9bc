/** Asks `run-local`, by a path from the page's own, which holds the key. With a body it is a POST. */
export async function ask<T>(path: string, query: Record<string, string> = {}, body?: string): Promise<T> {
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, {
    method: body === undefined ? "GET" : "POST",
    body,
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
