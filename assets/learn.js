// The tour's spike editor and player, and the explorer's scrolling.
(() => {
  const MOST_SPIKES = 60; // as in pages/learn/distance.py
  const PAUSE_MS = 90; // between updates during a drag, so that the server's answers can arrive
  const NAMES = ["A", "B"];
  const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

  const editor = () => document.getElementById("distance-editor");
  const timeOf = (spike) => Number(spike.getAttribute("aria-valuenow"));
  const timesIn = (track) => [...track.children].map(timeOf).sort((a, b) => a - b);

  function timeAt(track, event) {
    const { left, width } = track.getBoundingClientRect();
    return (event.clientX - left) / width;
  }

  function element(tag, className, attributes = {}) {
    const made = Object.assign(document.createElement(tag), { className });
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  }

  let pending = null;
  function publish() {
    clearTimeout(pending);
    pending = null;
    const tracks = editor()?.querySelectorAll(".track");
    if (tracks) window.dash_clientside.set_props("distance-trains", { data: [...tracks].map(timesIn) });
  }

  function place(spike, time) {
    const rounded = Math.round(1000 * Math.min(Math.max(time, 0), 1)) / 1000;
    spike.style.left = `${100 * rounded}%`;
    spike.setAttribute("aria-valuenow", rounded);
    spike.setAttribute("aria-valuetext", `${Math.round(1000 * rounded)} ms`);
  }

  function remove(spike) {
    const row = spike.closest(".train");
    (spike.nextSibling ?? spike.previousSibling ?? row.querySelector("button")).focus();
    spike.remove();
    publish();
  }

  function addSpike(track, time) {
    if (track.children.length >= MOST_SPIKES) return;
    const spike = element("div", "spike", {
      role: "slider",
      tabindex: 0,
      "aria-label": `Spike of train ${track.dataset.train}`,
      "aria-valuemin": 0,
      "aria-valuemax": 1,
    });
    place(spike, time);
    track.insertBefore(spike, [...track.children].find((other) => timeOf(other) > time) ?? null);

    let grip = 0; // so that a click beside the spike's middle does not move it
    spike.onpointerdown = (event) => {
      grip = timeAt(track, event) - timeOf(spike);
      spike.setPointerCapture(event.pointerId);
    };
    spike.onpointermove = (event) => {
      if (!spike.hasPointerCapture(event.pointerId)) return;
      place(spike, timeAt(track, event) - grip);
      pending ??= setTimeout(publish, PAUSE_MS);
    };
    spike.onpointerup = () => pending && publish();
    spike.ondblclick = () => remove(spike);
    spike.onkeydown = (event) => {
      if (event.key === "Delete" || event.key === "Backspace") return remove(spike);
      if (!(event.key in KEY_STEPS)) return;
      event.preventDefault();
      place(spike, timeOf(spike) + KEY_STEPS[event.key] * (event.shiftKey ? 0.001 : 0.01));
      publish();
    };
    return spike;
  }

  function widestGapMiddle(track) {
    const edges = [0, ...timesIn(track), 1];
    const gaps = edges.slice(1).map((edge, k) => edge - edges[k]);
    const widest = gaps.indexOf(Math.max(...gaps));
    return edges[widest] + gaps[widest] / 2;
  }

  function trainRow(times, name) {
    const track = element("div", "track", { "data-train": name });
    const add = element("button", "button small", { type: "button", "aria-label": `${name} +: add a spike` });
    add.textContent = `${name} +`;
    const addAt = (time) => {
      addSpike(track, time)?.focus();
      publish();
    };
    add.onclick = () => addAt(widestGapMiddle(track));
    track.onclick = (event) => event.target === track && addAt(timeAt(track, event));
    for (const time of times) addSpike(track, time);
    const row = element("div", "train", { role: "group", "aria-label": `Train ${name}` });
    row.append(add, track);
    return row;
  }

  function inAddress(name, value) {
    const url = new URL(location);
    value === null ? url.searchParams.delete(name) : url.searchParams.set(name, value);
    history.replaceState({}, "", url);
  }

  window.subpopLearn = {
    keepSettings(usual, values) {
      Object.keys(usual).forEach((id, place) => {
        const value = JSON.stringify(values[place]);
        inAddress(id, value === JSON.stringify(usual[id]) ? null : value);
      });
    },

    edit(trains) {
      if (!trains || !editor()) return;
      editor().replaceChildren(...trains.map((times, k) => trainRow(times, NAMES[k])));
      publish();
    },

    // After a click on a distance matrix, here or on the page before.
    async revealPair() {
      const path = location.pathname;
      // Until the figures above it are drawn, the card is not yet in its place.
      const graphs = ["explore-raster", "explore-matrix", "explore-map", "explore-profile"];
      while (!graphs.every((id) => document.querySelector(`#${id} .js-plotly-plot`)?.data?.length)) {
        if (location.pathname !== path) return;
        await new Promise(requestAnimationFrame);
      }
      document.getElementById("explore-pair").scrollIntoView({ block: "nearest" });
    },

    // The next step, whether the timer rests, and the label of the Play button.
    play(last, step, resting) {
      const trigger = window.dash_clientside.callback_context.triggered_id;
      if (trigger === "greedy-play" && !resting) return [step, true, "Play"];
      const next = trigger !== "greedy-timer" && step === last ? 1 : Math.min(step + 1, last);
      const done = trigger === "greedy-next" || next === last;
      return [next, done, done ? "Play" : "Pause"];
    },
  };
})();
