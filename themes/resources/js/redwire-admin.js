// Comforts for the admin's page. It works without them.
const page = document.getElementById("rw-page");
document.title = page.dataset.title;

// A reload then does not tell of the last action again.
const address = new URL(location.href);
if (address.searchParams.has("outcome")) {
  address.searchParams.delete("outcome");
  history.replaceState(null, "", address);
  page.querySelector("#rw-success, #rw-error")?.focus();
}
