// What every page does in the browser: it says when the server is gone, counts a double click once, and steps by key.

const BLIP = 2000; // Milliseconds for which a connection may be lost without a word.
const STEPS = { PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1 };

// The curves follow the sliders with no server, so a page that has lost it must not seem to be at work.
function watchConnection(reconnected) {
  const app = document.querySelector("[data-testid=stApp]");
  const notice = document.body.appendChild(document.createElement("dialog"));
  notice.className = "aft-stopped";
  notice.setAttribute("aria-label", "aftcore has stopped");
  notice.innerHTML = `<b>aftcore has stopped, or cannot be reached.</b>
    <p>If you closed it, start it again as you did before. This page will follow.</p>
    <p>It keeps your data in memory only, so after a restart you will need your files or your saved model.</p>`;
  notice.oncancel = (event) => event.preventDefault();
  let timer;
  new MutationObserver(() => {
    const connected = app.getAttribute("data-test-connection-state") === "CONNECTED";
    document.body.classList.toggle("aft-disconnected", !connected);
    if (connected) {
      if (timer) reconnected();
      timer = clearTimeout(timer);
      notice.close();
    } else timer ??= setTimeout(() => notice.showModal(), BLIP);
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
}

// By the second click another button may lie under the pointer, such as the next pin's Remove.
function countOnce(event) {
  if (event.detail < 2 || !event.target.closest("button[data-testid^=stBaseButton]")) return;
  event.preventDefault();
  event.stopPropagation();
}

// A presenter's clicker sends Page Down and Page Up, which step even from a slider. The arrows stay a control's own.
function step(event) {
  const buttons = [...document.querySelectorAll(".st-key-step button")];
  if (!buttons.length || !(event.key in STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key.startsWith("Arrow") && event.target.closest("input, select, textarea")) return;
  event.preventDefault();
  event.stopPropagation();
  const shown = buttons.findIndex((each) => each.matches("[aria-checked=true], [data-testid$=Active]"));
  const next = buttons[shown + STEPS[event.key]];
  if (next instanceof HTMLElement) next.click();
}

export function watchPage(reconnected) {
  watchConnection(reconnected);
  document.addEventListener("click", countOnce, true);
  document.addEventListener("keydown", step, true);
}
