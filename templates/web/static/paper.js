// Sends the form without leaving the page, so that no failure can lose what was typed.
// It is also sent whenever something is pasted or chosen, as the button "Read it again" does.
"use strict";

const paperForm = document.querySelector("form.paper");

async function send(button) {
  const sent = new FormData(paperForm, button);
  const focused = document.activeElement.id;
  // Nothing can be typed meanwhile, as the answer would replace it.
  paperForm.inert = true;
  try {
    const answer = await fetch(paperForm.getAttribute("action"), { method: "POST", body: sent });
    if (answer.redirected) return location.assign(answer.url);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (page.querySelector("form.paper")) showAnswer(page);
    else showFailure(page.querySelector("main")?.textContent ?? answer.statusText);
  } catch {
    showFailure("The workbench did not answer. What you typed is still here.");
  }
  paperForm.inert = false;
  const refusal = paperForm.querySelector(".notice.bad");
  if (refusal) refusal.focus();
  else document.getElementById(focused)?.focus({ preventScroll: true });
}

function showAnswer(page) {
  const shownPage = () => paperForm.querySelector("#copy .sheet");
  const before = shownPage();
  const { scrollTop, scrollLeft } = before ?? {};
  for (const element of page.querySelectorAll("[autofocus]")) element.removeAttribute("autofocus");
  paperForm.replaceChildren(...page.querySelector("form.paper").children);
  if (before && shownPage()?.ariaLabel === before.ariaLabel) shownPage().scrollTo(scrollLeft, scrollTop);
}

function showFailure(message) {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", role: "alert", tabIndex: -1 });
  notice.textContent = message;
  document.getElementById("entry").prepend(notice);
  paperForm.elements.document.value = "";
}

paperForm.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.submitter);
});

// The Back button may bring the page back as it was left.
window.addEventListener("pageshow", () => (paperForm.inert = false));

paperForm.addEventListener("change", (event) => {
  if (["document", "all_columns"].includes(event.target.name)) send();
});

paperForm.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  const hasSeveralCells = /\t|\n./s.test(text.replace(/[\r\n]+$/, ""));
  if (event.target.name === "pasted_reference") {
    // After the browser has put the text in.
    setTimeout(send);
  } else if (event.target.closest(".grid") && hasSeveralCells) {
    event.preventDefault();
    paperForm.elements.pasted_values.value = text;
    paperForm.elements.pasted_at.value = event.target.name;
    send();
  }
});

// In the grid, Enter goes down a row, as in a spreadsheet.
paperForm.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.closest(".grid")) return;
  const below = event.target.id.replace(/\d+$/, (row) => Number(row) + 1);
  if (!document.getElementById(below)) return;
  event.preventDefault();
  document.getElementById(below).focus();
});
