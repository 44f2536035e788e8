// Conveniences only: every page works without this file.
"use strict";

document.addEventListener("keydown", (event) => {
  const typing = event.target.closest("input:not([type=checkbox]), textarea, select");
  const modified = event.ctrlKey || event.metaKey;
  if (event.key === "/" && !typing && !modified) {
    event.preventDefault();
    document.getElementById("search").select();
  } else if (event.key === "Enter" && modified && event.target.matches("textarea")) {
    event.target.form.requestSubmit();
  }
});

for (const button of document.querySelectorAll("[data-tick-all]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const boxes = [...button.form.querySelectorAll("[type=checkbox][name=key]")];
    const tick = boxes.some((box) => !box.checked);
    for (const box of boxes) box.checked = tick;
  });
}

for (const input of document.querySelectorAll("[data-most-bytes]")) {
  input.addEventListener("change", () => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const tooLarge = size > Number(input.dataset.mostBytes);
    input.setCustomValidity(tooLarge ? "This is too large to upload. A terminal can import any size." : "");
  });
}

for (const form of document.querySelectorAll("[data-live]")) {
  form.addEventListener("change", (event) => {
    // The arrow keys change a closed menu, and must not send the form at each step.
    if (event.target.matches("select") && !form.dataset.keyed) form.requestSubmit();
  });
  form.addEventListener("keydown", () => (form.dataset.keyed = "yes"));
  form.addEventListener("pointerdown", () => delete form.dataset.keyed);
}

// Once a choice is changed, the dry run on the page is no longer what would be stored.
for (const form of document.querySelectorAll("[data-choices]")) {
  form.addEventListener("input", (event) => {
    if (["reason", "skip_invalid"].includes(event.target.name)) return;
    form.querySelector("[data-apply]").classList.add("primary");
    form.querySelector("[name=confirm]")?.setAttribute("hidden", "");
  });
}

// A query that is too long for an address is posted instead.
const LONGEST_ADDRESS = 16000;
for (const form of document.querySelectorAll("form[data-token]")) {
  const tooLong = () => encodeURIComponent(form.elements.query.value).length > LONGEST_ADDRESS;
  form.addEventListener("submit", () => (form.method = tooLong() ? "post" : "get"));
  form.addEventListener("formdata", ({ formData }) => {
    if (tooLong()) formData.set("form_token", form.dataset.token);
  });
}

// Follow work in the background, and show its result once it is there.
const LEAVING_MILLISECONDS = 15000;
let leftAt = -Infinity;
window.addEventListener("beforeunload", () => (leftAt = Date.now()));

async function follow(notice) {
  const page = await (await fetch(notice.dataset.progress || location.href)).text();
  const now = new DOMParser().parseFromString(page, "text/html").querySelector("[data-progress]");
  // Reloading would cancel a link that the user has just followed.
  const isLeaving = Date.now() - leftAt < LEAVING_MILLISECONDS;
  if (!now && !isLeaving) return location.reload();
  if (now) notice.replaceChildren(...now.childNodes);
  setTimeout(follow, 500, notice);
}
for (const notice of document.querySelectorAll("[data-progress]")) follow(notice);

// While a form waits for its answer, say how far the work has got, and take a double click as one.
const POLL_MILLISECONDS = 700;
const waiting = document.getElementById("waiting");

function stopWaiting() {
  waiting.hidden = true;
  for (const button of document.querySelectorAll(".busy")) button.classList.remove("busy");
}

async function showProgress(button, path, began) {
  if (!button.classList.contains("busy")) return;
  const asked = fetch(`/progress.json?${new URLSearchParams({ of: path })}`);
  const request = await asked.then((answer) => answer.json()).catch(() => null);
  // A download or a stopped request leaves the page in place.
  if (request && !request.is_open) return stopWaiting();
  const seconds = Math.round((Date.now() - began) / 1000);
  waiting.querySelector("p").textContent = `${request?.stage || "Working"} (${seconds} s)`;
  waiting.hidden = false;
  setTimeout(showProgress, POLL_MILLISECONDS, button, path, began);
}

document.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (!button || event.defaultPrevented) return;
  if (button.classList.contains("busy")) return event.preventDefault();
  button.classList.add("busy");
  const action = button.getAttribute("formaction") ?? event.target.getAttribute("action") ?? "";
  const path = decodeURIComponent(new URL(action, location.href).pathname);
  setTimeout(showProgress, POLL_MILLISECONDS, button, path, Date.now());
});
window.addEventListener("pageshow", stopWaiting);
