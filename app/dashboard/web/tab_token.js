// Holds the token under which the server keeps this tab's work. See app/dashboard/ui/tab_token.py.

import { watchPage } from "./page.js";

// Session storage belongs to one tab and one port. The path tells apart dashboards behind one proxy.
const NAME = `aftcore ${new URL(import.meta.url).pathname}`;
let token, answered, report;

// A browser may be set to refuse all storage. The dashboard then works, but a reload starts afresh.
function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

function render({ data, setStateValue }) {
  report = setStateValue;
  if (data.token && data.token !== token) {
    token = data.token;
    stored((storage) => storage.setItem(NAME, token));
  }
  if (data.question && data.question !== answered) {
    answered = data.question;
    setStateValue("answer", { question: answered, token: token ?? stored((storage) => storage.getItem(NAME)) });
  }
}

// Gives the function that Streamlit calls at each redraw.
export function start() {
  // Streamlit would leave the old page as it is, though the server may be a new one that has lost the work.
  watchPage(() => report?.("answer", { reconnected: Date.now() }));
  return { tab_token: render };
}
