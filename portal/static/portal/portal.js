// Behaviour that pages ask for with data attributes, since inline scripts are forbidden.
"use strict";

document.addEventListener("keydown", (event) => {
  // By position too: on a Russian layout that key types a full stop.
  const slash = event.key === "/" || event.code === "Slash";
  if (slash && !event.ctrlKey && !event.metaKey && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.getElementById("search").select();
  }
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }
}, true);

document.addEventListener("change", ({ target }) => {
  if (target.dataset.checkAll) {
    for (const box of document.getElementsByName(target.dataset.checkAll)) {
      if (!box.disabled) box.checked = target.checked;
    }
  }
  if (target.closest("[data-autosubmit]")) target.form.requestSubmit();
});

// Sorting or paging a table changes the address, and the language switch must return to it.
document.addEventListener("htmx:pushedIntoHistory", ({ detail }) => {
  document.querySelector(".languages [name=next]").value = detail.path;
});

document.addEventListener("htmx:afterRequest", ({ detail }) => {
  document.getElementById("request-failed").hidden = !detail.failed && detail.xhr.status !== 0;
});
