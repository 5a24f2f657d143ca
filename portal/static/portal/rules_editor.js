// Line numbers beside the rules, marks on the faulty ones, and a jump from a fault to its line.
// The form of a step and the text are kept in step with each other.
"use strict";

(() => {
  const text = document.getElementById("id_text");
  const gutter = document.querySelector(".editor-gutter");
  const verdict = document.getElementById("verdict");
  const step = document.getElementById("step");
  let unsaved = false;
  let touched = false;
  let saving = false;
  let asked = null;
  let refreshing;

  function ask(what) {
    asked = what;
    step.dispatchEvent(new Event("ask"));
  }

  function showFieldsOfSource() {
    const source = step.elements["step-source"]?.value;
    for (const row of step.querySelectorAll("[data-sources]")) row.hidden = !row.dataset.sources.split(" ").includes(source);
  }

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
  text.form.addEventListener("submit", (event) => {
    // What is typed in the step's form goes into the text first.
    saving = touched || step.classList.contains("htmx-request");
    unsaved = saving;
    if (saving) event.preventDefault();
    if (touched) ask("apply");
  });
  window.addEventListener("beforeunload", (event) => { if (unsaved) event.preventDefault(); });
  verdict.addEventListener("htmx:afterSwap", number);

  step.addEventListener("htmx:configRequest", ({ detail }) => {
    if (asked) detail.parameters.do = asked;
    asked = null;
  });
  step.addEventListener("input", ({ target }) => {
    if (target.name === "chosen") return;
    touched = unsaved = true;
    showFieldsOfSource();
  });
  step.addEventListener("change", ({ target }) => { if (target.name === "chosen") ask("open"); });
  step.addEventListener("htmx:afterSwap", () => {
    const written = document.getElementById("new-text");
    touched = Boolean(step.querySelector(".alert, .is-invalid"));
    if (written && written.value !== text.value) {
      text.value = written.value;
      text.dispatchEvent(new Event("input", { bubbles: true }));
    }
    showFieldsOfSource();
    if (saving && !touched) setTimeout(() => text.form.requestSubmit());
    saving = false;
  });
  // The form follows what is typed in the text, having first handed over its own changes.
  text.addEventListener("focus", () => { if (touched) ask("apply"); });
  text.addEventListener("input", ({ isTrusted }) => {
    if (!isTrusted) return;
    // Until it is refreshed, its stale figures must not be written back.
    step.elements.shown?.remove();
    clearTimeout(refreshing);
    refreshing = setTimeout(() => ask("refresh"), 400);
  });
  number();
})();
