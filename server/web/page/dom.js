// Ids and reasons come from clients, so text enters the page through textContent alone.

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {HTMLElement}
 */
export function find(selector, within = document) {
  const element = within.querySelector(selector);
  if (!element) throw new Error(`the page has no ${selector}`);
  return /** @type {HTMLElement} */ (element);
}

/**
 * Leaves unchanged text alone, so that it stays selected and is not read aloud again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Gives a list one row an item. A row stays with its key, so a click never lands on another item.
 * @template Item
 * @param {HTMLElement} list
 * @param {string} template The selector of a row's template.
 * @param {Item[]} items
 * @param {(item: Item) => string} keyOf
 * @param {(row: HTMLElement, item: Item, index: number) => void} fill
 */
export function fillList(list, template, items, keyOf, fill) {
  const blank = find('li', /** @type {HTMLTemplateElement} */ (find(template)).content);
  const rows = new Map([...list.querySelectorAll('li')].map((row) => [row.dataset.key, row]));
  items.forEach((item, index) => {
    const row = rows.get(keyOf(item)) || /** @type {HTMLElement} */ (blank.cloneNode(true));
    row.dataset.key = keyOf(item);
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] || null);
    fill(row, item, index);
  });
  while (list.children.length > items.length) list.children[items.length].remove();
}

let toastTimer = 0;

/**
 * @param {string} text
 * @param {boolean} [failed]
 */
export function toast(text, failed = false) {
  const element = find('#toast');
  element.textContent = text;
  element.classList.toggle('failed', failed);
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => { element.hidden = true; }, failed ? 8000 : 2500);
}
