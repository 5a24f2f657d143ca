// Line numbers beside the rules, marks on the faulty ones, and a jump from a fault to its line.
"use strict";

(() => {
  const text = document.getElementById("id_text");
  const gutter = document.querySelector(".editor-gutter");
  const verdict = document.getElementById("verdict");
  let unsaved = false;

  function number() {
    const faulty = new Set([...verdict.querySelectorAll("[data-line]")].map((fault) => Number(fault.dataset.line)));
    gutter.replaceChildren(...text.value.split("\n").map((_line, at) => {
      const cell = document.createElement("div");
      cell.textContent = at + 1;
      cell.classList.toggle("is-faulty", faulty.has(at + 1));
      return cell;
    }));
    gutter.scrollTop = text.scrollTop;
  }

  verdict.addEventListener("click", ({ target }) => {
    if (!target.dataset.line) return;
    const lines = text.value.split("\n");
    const at = Math.min(Number(target.dataset.line), lines.length) - 1;
    const start = lines.slice(0, at).reduce((length, line) => length + line.length + 1, 0);
    text.focus();
    text.setSelectionRange(start, start + lines[at].length);
    text.scrollTop = gutter.children[at].offsetTop - text.clientHeight / 2;
  });
  text.addEventListener("input", () => { unsaved = true; number(); });
  text.addEventListener("scroll", () => { gutter.scrollTop = text.scrollTop; });
  text.form.addEventListener("submit", () => { unsaved = false; });
  window.addEventListener("beforeunload", (event) => { if (unsaved) event.preventDefault(); });
  verdict.addEventListener("htmx:afterSwap", number);
  number();
})();
