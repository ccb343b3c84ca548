// Comforts for the page "Database access". It works without them.
const page = document.getElementById("rw-page");
document.title = page.dataset.title;

// A reload then asks for the page instead of posting the form again.
history.replaceState(null, "", page.dataset.url);

document.getElementById("rw-new")?.focus();

// The browser may keep this page for its Back button.
addEventListener("pagehide", () => document.getElementById("rw-new")?.remove());

// The answer to a second click would replace the one that holds the secret.
let posted = false;
page.addEventListener("submit", (event) => {
  if (posted) {
    event.preventDefault();
  }
  posted = true;
  setTimeout(() => (posted = false), 10_000);
});
addEventListener("pageshow", () => (posted = false));

for (const button of page.querySelectorAll("[data-copy]")) {
  const source = document.getElementById(button.dataset.copy);
  const label = button.textContent;
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(source.textContent);
      button.textContent = button.dataset.copied;
      setTimeout(() => (button.textContent = label), 2000);
    } catch {
      // There is no clipboard without HTTPS, so leave the text selected.
      getSelection().selectAllChildren(source);
    }
  });
}
