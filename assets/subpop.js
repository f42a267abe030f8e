// What every page needs in the browser: navigation, messages, and reaching the server.
(() => {
  const context = () => window.dash_clientside.callback_context;
  const triggeredBy = (id) => context().triggered.some((t) => t.prop_id.startsWith(`${id}.`));
  const here = () => location.pathname + location.search;
  const lastAsked = {};

  window.subpop = {
    // The address whose page must be drawn; a callback's request may have asked for it.
    navigate(request) {
      const skip = window.dash_clientside.no_update;
      if (!triggeredBy("navigation") || !request?.url) return here();
      // A late answer to the page before must not rename this one.
      const own = request.open ? request.back : request.url;
      if (own && new URL(own, location).pathname === location.pathname) history.replaceState({}, "", own);
      if (!request.open) return skip;
      if (request.url === here()) return here();
      history.pushState({}, "", request.url);
      window.scrollTo(0, 0);
      window.dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
      return skip;
    },

    // Open a tab of a result's evidence, and bring it into view.
    openTab(value) {
      window.dash_clientside.set_props("run-tab", { value });
      document.getElementById("evidence")?.scrollIntoView();
    },

    // Put the times that were dragged across a figure into the form's start and stop.
    dragWindow(selection, form) {
      const range = selection?.range?.x ?? selection?.range?.x2;
      if (!range || range[0] === range[1]) return;
      const digits = Math.max(0, 1 - Math.floor(Math.log10(Math.abs(range[1] - range[0]))));
      const [start, stop] = range.map((edge) => Number(edge.toFixed(digits))).sort((a, b) => a - b);
      window.dash_clientside.set_props(`${form}-start`, { value: start });
      window.dash_clientside.set_props(`${form}-stop`, { value: stop });
    },

    banner(message) {
      if (!triggeredBy("banner-message") || !message) return ["", true];
      if (message.fault) console.error(message.text);
      return [message.text, false];
    },

    // One text per message place of a form: the error beside its field, else at the form's end.
    placeMessage(error) {
      const places = context().outputs_list.map((output) => output.id);
      const form = places[0].form;
      if (!error || error.asked < (lastAsked[form] ?? 0)) {
        throw window.dash_clientside.PreventUpdate; // a slow answer to an older request
      }
      lastAsked[form] = error.asked;
      const named = places.find((place) => place.field === error.field);
      const element = named && document.getElementById(JSON.stringify(named, ["field", "form"]));
      element?.closest("details")?.setAttribute("open", "");
      const target = element && !element.closest("[hidden]") ? named.field : "";
      return places.map((place) => (place.field === target ? error.text : ""));
    },
  };

  document.addEventListener("click", async ({ target }) => {
    if (target.id !== "copy-link") return;
    try {
      await navigator.clipboard.writeText(location.href);
      target.textContent = "Copied";
      setTimeout(() => (target.textContent = "Copy link"), 2000);
    } catch {
      window.prompt("Copy this link:", location.href); // there is no clipboard over plain HTTP
    }
  });

  // A callback that cannot reach the server waits for it, and is then sent again.
  const send = window.fetch.bind(window);
  const reached = (response) => response && ![502, 503, 504].includes(response.status);
  let comeback = null;

  async function serverIsBack() {
    const notice = document.getElementById("unreachable");
    do {
      await new Promise((resolve) => setTimeout(resolve, 1000));
      notice.hidden = reached(await send(notice.dataset.health).catch(() => null)) ?? false;
    } while (!notice.hidden);
    comeback = null;
  }

  window.fetch = async (address, options) => {
    if (String(address).includes("_dash-update-component")) {
      for (let tries = 0; tries < 3; tries++) {
        const response = await send(address, options).catch(() => null);
        if (reached(response)) return response;
        if (options?.signal?.aborted) break;
        await (comeback ??= serverIsBack());
      }
    }
    return send(address, options);
  };

  document.addEventListener("click", (event) => {
    const { action, item, ask } = event.target.dataset ?? {};
    if (!action || (ask && !window.confirm(ask))) return;
    window.dash_clientside.set_props("action", { data: { action, item, at: Date.now() } });
  });

  document.addEventListener("click", (event) => {
    if (event.target.dataset?.tab) window.subpop.openTab(event.target.dataset.tab);
  });

  function closeMenus(except) {
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (!menu.contains(except)) menu.open = false;
    }
  }
  document.addEventListener("click", (event) => closeMenus(event.target));
  document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(null));

  // Dash marks radio buttons and checkboxes as options of a list too, and screen readers then
  // announce each twice.
  function mendChoices() {
    for (const list of document.querySelectorAll(".dash-radioitems, .dash-checklist")) {
      for (const part of [list, ...list.querySelectorAll("label[aria-selected]")]) {
        part.removeAttribute("role");
        part.removeAttribute("aria-selected");
      }
    }
  }

  // Dash sends the Tab key to a dropdown through an input that screen readers cannot see, and
  // gives a slider's handle no name.
  function mendDropdownsAndSliders() {
    for (const decoy of document.querySelectorAll(".dash-dropdown-focus-target:not([hidden])")) {
      decoy.hidden = true;
      decoy.nextElementSibling.tabIndex = 0;
    }
    for (const handle of document.querySelectorAll(".field [role=slider]:not([aria-labelledby])")) {
      handle.setAttribute("aria-labelledby", handle.closest(".field").querySelector("label").id);
    }
  }

  function describePage() {
    const heading = document.querySelector("main h1")?.textContent;
    const title = heading ? `${heading} · Subpop` : "Subpop";
    if (document.title !== title) document.title = title;
    for (const link of document.querySelectorAll(".top-bar nav a")) {
      link.ariaCurrent = location.pathname.startsWith(link.pathname) ? "page" : null;
    }
  }

  // An anchor arrives before its part of the page is drawn. "#validation" is in links that people
  // have kept.
  let anchored = null;
  function followAnchor() {
    const id = { "#health": "health", "#validation": "evidence" }[location.hash];
    const target = id && document.getElementById(id);
    if (!target || target === anchored || !target.querySelector(".main-svg")) return;
    anchored = target;
    id === "evidence" ? window.subpop.openTab("checks") : target.scrollIntoView();
  }

  let waiting = false;
  new MutationObserver(() => {
    mendChoices();
    mendDropdownsAndSliders();
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      describePage();
      followAnchor();
      // Not the copy that plotly puts into the body to save an image: that has a size of its own.
      document.querySelectorAll("figure .js-plotly-plot").forEach(window.subpopFigures.watch);
    });
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["aria-selected"] });
})();
