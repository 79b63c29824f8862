((key, work, session, days) => {
  // After a restart the server can only guess which tab this is. If it guessed wrong, come back and say.
  const before = window.mcviz;
  if (before && before.session !== session && before.work !== work) {
    return location.replace(`${location.pathname}?mcviz_tab=${before.work}`);
  }
  window.mcviz = { work, session };

  // A page that has found a new server is dead until it is next run, and that run would drop its input.
  const app = document.querySelector("[data-test-connection-state]");
  const wake = () => {
    if (app.dataset.testConnectionState === "CONNECTED") document.querySelector(".st-key-wake button")?.click();
  };
  if (!before && app) new MutationObserver(wake).observe(app, { attributeFilter: ["data-test-connection-state"] });

  const secure = location.protocol === "https:" ? "; Secure" : "";
  const set = (name, value, seconds) => {
    document.cookie = `${name}=${value}; Max-Age=${seconds}; Path=/; SameSite=Strict${secure}`;
  };
  set("mcviz_key", key, days * 86400);
  if (document.cookie.includes(`mcviz_tab=${work}`)) set("mcviz_tab", "", 0);
  // Tabs share their cookies, so a tab names its work only as it leaves, for the page that replaces it.
  window.onpagehide = () => set("mcviz_tab", work, 30);

  // Streamlit sends a note when its box is left. Send it at every pause too, as Ctrl+Enter does.
  let pause;
  document.oninput = ({ target }) => {
    if (!target.closest('[class*="st-key-note-"]')) return;
    clearTimeout(pause);
    const press = { key: "Enter", code: "Enter", ctrlKey: true, bubbles: true };
    pause = setTimeout(() => target.dispatchEvent(new KeyboardEvent("keydown", press)), 700);
  };
  window.onbeforeunload = () => void document.activeElement?.blur();
})
