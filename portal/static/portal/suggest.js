// A field with `data-suggest="address"` offers codes as one types; `data-several` keeps a list of them.
"use strict";

for (const input of document.querySelectorAll("[data-suggest]")) {
  const list = Object.assign(document.createElement("ul"), { id: `${input.id}_offers`, className: "offers", role: "listbox", hidden: true });
  const several = "several" in input.dataset;
  const start = () => (several ? input.value.search(/[^,;]*$/) : 0);
  let timer;

  input.after(list);
  input.role = "combobox";
  input.setAttribute("aria-controls", list.id);
  offer([]);

  function offer(found) {
    list.replaceChildren(...found.map(([code, name], at) => {
      const option = Object.assign(document.createElement("li"), { id: `${list.id}_${at}`, role: "option" });
      option.dataset.code = code;
      option.append(Object.assign(document.createElement("strong"), { textContent: code }), ` ${name}`);
      return option;
    }));
    list.hidden = !found.length;
    input.ariaExpanded = String(!list.hidden);
    mark(list.firstChild);
  }

  function mark(chosen) {
    for (const option of list.children) option.ariaSelected = String(option === chosen);
    input.setAttribute("aria-activedescendant", chosen?.id ?? "");
  }

  function take(option) {
    const before = input.value.slice(0, start());
    input.value = several ? `${before}${before && " "}${option.dataset.code}, ` : option.dataset.code;
    offer([]);
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  async function ask() {
    const typed = input.value;
    const q = typed.slice(start()).trim();
    const response = await fetch(`${input.dataset.suggest}?${new URLSearchParams({ q })}`);
    const { found } = response.ok && !response.redirected ? await response.json() : { found: [] };
    // With nothing left to choose, the list would only cover the controls below.
    const settled = found.length === 1 && found[0][0] === q;
    if (input.value === typed && document.activeElement === input) offer(settled ? [] : found);
  }

  input.addEventListener("input", (event) => {
    clearTimeout(timer);
    if (event.isTrusted) timer = setTimeout(ask, 150);
  });
  input.addEventListener("blur", () => offer([]));
  input.addEventListener("keydown", (event) => {
    const marked = list.querySelector("[aria-selected=true]");
    const act = {
      ArrowDown: () => mark(marked.nextSibling ?? list.firstChild),
      ArrowUp: () => mark(marked.previousSibling ?? list.lastChild),
      Enter: () => take(marked),
      Escape: () => offer([]),
    }[event.key];
    if (marked && act) {
      event.preventDefault();
      act();
    }
  });
  list.addEventListener("mousedown", (event) => {
    event.preventDefault();
    const option = event.target.closest("li");
    if (option) take(option);
  });
}
