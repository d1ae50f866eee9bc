export type Child = Node | string | false | undefined;

/** The one way in which the page makes elements. A string is always text, and never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string>> = {},
  ...children: readonly Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function shape(tag: string, attributes: Readonly<Record<string, string | number>>): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}

export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

/** Leaves text that is the same alone, so that a selection stays and a screen reader does not repeat it. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

export function section(title: string, ...children: readonly Child[]): HTMLElement {
  return element("section", { "aria-label": title }, element("h3", {}, title), ...children);
}

export function note(text: string): HTMLElement {
  return element("p", { class: "note" }, text);
}

/** Returns a function that redraws a container, but only when its data has changed. */
export function redrawing<T>(container: HTMLElement, draw: (data: T) => readonly Node[]): (data: T) => void {
  let drawn: string | undefined;
  return (data) => {
    const text = JSON.stringify(data);
    if (text !== drawn) container.replaceChildren(...draw(data));
    drawn = text;
  };
}
