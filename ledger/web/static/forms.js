// Forms ask before they decide, show that they are busy, and keep a typed reason until it is on record.

const user = document.body.dataset.user;
const dialog = document.querySelector("#confirm");
const posted = [...document.querySelectorAll("main form:has([name=once])")];
const keyOf = (form) => `draft ${user} ${form.getAttribute("action")} ${form.elements.step?.value ?? ""}`;

// The draft of the form last sent goes once a page comes that is neither its refusal nor its progress.
const outcome = document.querySelector("[data-outcome]")?.dataset.outcome;
if (outcome !== "pending") {
  if (outcome !== "refused") sessionStorage.removeItem(sessionStorage.getItem("sent"));
  sessionStorage.removeItem("sent");
}
document.querySelector("form[action='/sign-out']")?.addEventListener("submit", () => sessionStorage.clear());

function keepDraft(form) {
  const reason = form.elements.reason;
  if (!reason) return;
  reason.value ||= sessionStorage.getItem(keyOf(form)) ?? "";
  if (reason.value) reason.closest("details")?.setAttribute("open", "");
  reason.addEventListener("input", () => sessionStorage.setItem(keyOf(form), reason.value));
}

function askFirst(form, button) {
  const chosen = [...form.querySelectorAll("input[data-says]:checked")].map((choice) => choice.dataset.says);
  dialog.querySelector("h2").textContent = button.dataset.confirm;
  dialog.querySelector(".choice-made").textContent = button.value === "reject" ? "" : chosen.join(" ");
  dialog.querySelector(".written").textContent = form.elements.reason ? `“${form.elements.reason.value}”` : "";
  dialog.returnValue = "";
  dialog.onclose = () => {
    if (dialog.returnValue !== "yes") return;
    form.dataset.confirmed = "yes";
    form.requestSubmit(button);
    delete form.dataset.confirmed;
  };
  dialog.showModal();
}

for (const form of posted) {
  keepDraft(form);
  form.addEventListener("submit", (event) => {
    const button = event.submitter;
    if (form.ariaBusy === "true") return event.preventDefault();
    if (button?.dataset.confirm && !form.dataset.confirmed) {
      event.preventDefault();
      return askFirst(form, button);
    }
    form.ariaBusy = "true";
    button?.classList.add("busy");
    sessionStorage.setItem("sent", keyOf(form));
  });
}

// The Back button may bring a page back as it was left.
addEventListener("pageshow", (event) => event.persisted && location.reload());

for (const input of document.querySelectorAll(".drop input")) {
  input.addEventListener("change", () => {
    const names = [...input.files].map((file) => file.name);
    const more = names.length > 8 ? ` and ${names.length - 8} more` : "";
    input.closest(".drop").querySelector("output").textContent = names.slice(0, 8).join(", ") + more;
  });
}

async function follow(panel) {
  const answer = await fetch(`${location.pathname}/progress`).catch(() => null);
  const job = answer?.ok && !answer.redirected ? await answer.json() : null;
  const [bar, words] = [panel.querySelector("progress"), panel.querySelector("[role=status]")];
  if (!answer) {
    words.textContent = "The server doesn't answer. Trying again…";
  } else if (job?.state !== "running" && job?.state !== "waiting") {
    return location.replace(job?.leadsTo ?? location.href);
  } else if (job.total) {
    Object.assign(bar, { max: job.total, value: job.done });
    words.textContent = `${Math.floor((100 * job.done) / job.total)}% is done`;
  } else {
    words.textContent = job.state === "waiting" ? "Waiting for other work to end…" : "Working…";
  }
  setTimeout(follow, 700, panel);
}

document.querySelectorAll("[data-outcome=pending]").forEach(follow);
