// Building the page's elements. Strings always go in as text, never as markup.

export const config = JSON.parse(document.getElementById("config").textContent);

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name === "style") Object.assign(made.style, value);
    else if (name.includes("-") || name === "role") made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

/** Leaves an unchanged element alone, so that a playing loop causes no needless layout. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

const lastContent = new WeakMap();

/** Refill an element, unless it already shows this content. */
export function refill(target, content, build) {
  const signature = JSON.stringify(content);
  if (lastContent.get(target) === signature) return;
  lastContent.set(target, signature);
  target.replaceChildren(...build(content).filter(Boolean));
}
