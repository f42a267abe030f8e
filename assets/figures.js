// Figures in the browser: fitting them to the screen, opening a clicked neuron, and saving them.
(() => {
  const NARROW = 700;
  const PANEL_WIDTH = 130;
  const MM_PER_PIXEL = 0.19; // which makes our 13 px text 7 pt

  const axesOf = (plot) =>
    Object.entries(plot._fullLayout ?? {})
      .filter(([name]) => /^[xy]axis\d*$/.test(name))
      .map(([, axis]) => axis);

  // On a narrow screen, a row of panels scrolls rather than shrinks.
  function fit(plot) {
    const frame = plot.parentElement;
    if (!plot._fullLayout || !frame?.clientWidth) return;
    const lefts = axesOf(plot).filter((axis) => axis._id[0] === "x").map((x) => x._inputDomain?.[0] ?? x.domain[0]);
    const columns = new Set(lefts.map((left) => left.toFixed(2))).size;
    const tight = frame.clientWidth < NARROW && columns > 1 && !plot.closest(".small-panels");
    const least = tight ? Math.max(580, 110 + PANEL_WIDTH * columns) : 0;
    const width = Math.max(frame.clientWidth, least);
    const scrolls = width > frame.clientWidth;
    frame.classList.toggle("scrolls", scrolls);
    scrolls ? (frame.tabIndex = 0) : frame.removeAttribute("tabindex");
    plot.style.minWidth = scrolls ? `${width}px` : "";
    if (Math.abs(plot._fullLayout.width - width) > 1) window.Plotly.relayout(plot, { width });
    else thinLabels(plot);
  }

  // Hide each tick label that would run into the one before it.
  function thinLabels(plot) {
    const colliding = [];
    for (const axis of plot.querySelectorAll(".xaxislayer-above, .yaxislayer-above")) {
      let last = null;
      for (const label of axis.querySelectorAll('[class$="tick"] > text')) {
        const box = label.getBoundingClientRect();
        const apart = !last || box.left >= last.right || box.right <= last.left ||
          box.top >= last.bottom - 3 || box.bottom <= last.top + 3;
        if (apart) last = box;
        colliding.push([label, !apart]);
      }
    }
    for (const [label, hide] of colliding) label.style.visibility = hide ? "hidden" : "";
  }

  const frames = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.isConnected) target.querySelectorAll(".js-plotly-plot").forEach(fit);
      else frames.unobserve(target);
    }
  });
  const watched = new WeakSet();
  window.subpopFigures = {
    watch(plot) {
      if (watched.has(plot) || !plot.on) return;
      watched.add(plot);
      frames.observe(plot.parentElement);
      plot.on("plotly_afterplot", () => requestAnimationFrame(() => fit(plot)));
    },
  };

  // See `of_neurons` in subpop_core/figures/theme.py.
  document.addEventListener("click", (event) => {
    const plot = event.target.closest?.(".draglayer")?.closest(".js-plotly-plot");
    if (!plot) return;
    const { left, top } = plot.getBoundingClientRect();
    const along = (axis) => (axis._id[0] === "x" ? event.clientX - left : event.clientY - top) - axis._offset;
    const within = (axis, slack) => along(axis) >= -slack && along(axis) <= axis._length + slack;
    for (const axis of axesOf(plot)) {
      const [mark, ...neurons] = String(axis.uirevision).split(",");
      if (mark !== "neurons") continue;
      const neuron = neurons.map(decodeURIComponent)[Math.round(axis.p2l(along(axis)))];
      if (neuron !== undefined && within(axis, 0) && within(axis._anchorAxis, 24)) {
        return window.dash_clientside.set_props("clicked-neuron", { data: { neuron, at: Date.now() } });
      }
    }
  });

  document.addEventListener("click", async ({ target }) => {
    const [format, millimetres] = target.dataset?.save?.split(" ") ?? [];
    const figure = format && target.closest("figure");
    const plot = figure?.querySelector?.(".js-plotly-plot");
    if (!plot) return;
    target.closest("details").open = false;
    const filename = figure.getAttribute("aria-label").toLowerCase().replace(/\W+/g, "-");
    const { width, height } = plot._fullLayout;
    if (format === "png") return window.Plotly.downloadImage(plot, { format, filename, width, height, scale: 3 });
    const text = format === "svg" ? await asSvg(plot, Number(millimetres)) : `\ufeff${asCsv(plot)}`;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: format === "svg" ? "image/svg+xml" : "text/csv" }));
    link.download = `${filename}.${format}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });

  async function asSvg(plot, millimetres) {
    const width = Math.round(millimetres / MM_PER_PIXEL);
    const { height } = plot._fullLayout;
    const layout = { ...plot.layout, font: { family: "Arial, Helvetica, sans-serif" } };
    const text = await window.Plotly.toImage({ data: plot.data, layout }, { format: "svg", width, height, imageDataOnly: true });
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    svg.setAttribute("width", `${millimetres}mm`);
    svg.setAttribute("height", `${((height * millimetres) / width).toFixed(1)}mm`);
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    return new XMLSerializer().serializeToString(svg);
  }

  // One row for each point or cell, under the names of its axes.
  function asCsv(plot) {
    const layout = plot._fullLayout;
    const axis = (id) => (id ? layout[id.replace(/^[xy]/, "$&axis")] : undefined);
    const named = (axis, value) => axis?.ticktext?.[Array.from(axis.tickvals).indexOf(value)] ?? "";
    const rows = [["panel", "series", "x_axis", "x", "x_label", "y_axis", "y", "y_label", "value", "error_below", "error_above", "text"]];
    const title = (id) => {
      const own = axis(id)?.title?.text ?? "";
      return own.startsWith("Click to enter") ? "" : own;
    };
    const add = (on, series, x, y, rest = []) => {
      const panel = layout.annotations?.find((note) => note.xref === `${on.xaxis} domain`)?.text ?? on.xaxis ?? "";
      const cells = [panel, series, title(on.xaxis), x, named(axis(on.xaxis), x), title(on.yaxis), y, named(axis(on.yaxis), y)];
      rows.push([...cells, ...[0, 1, 2, 3].map((k) => rest[k] ?? "")]);
    };
    const at = (trace, letter, k) => trace[letter]?.[k] ?? (trace[`${letter}0`] ?? 0) + k * (trace[`d${letter}`] ?? 1);
    const known = (value) => value !== null && value !== undefined && value === value;

    for (const trace of plot._fullData) {
      const series = /^trace \d+$/.test(trace.name) ? "" : trace.name;
      if (trace.z) {
        Array.from(trace.z).forEach((row, j) =>
          Array.from(row).forEach((z, k) => known(z) && add(trace, series, at(trace, "x", k), at(trace, "y", j), [z])));
        continue;
      }
      const errors = trace.error_y?.array ? trace.error_y : trace.error_x;
      const texts = [trace.hovertext, trace.text].find(Array.isArray);
      Array.from(trace.r ?? trace.y ?? []).forEach((y, k) => {
        const [above, below] = [errors?.array?.[k], (errors?.arrayminus ?? errors?.array)?.[k]];
        if (known(y)) add(trace, series, trace.theta?.[k] ?? at(trace, "x", k), y, ["", below, above, texts?.[k]]);
      });
    }
    for (const shape of layout.shapes ?? []) { // spikes drawn as one path; see `with_quick_ticks`
      for (const [, time, low, high] of shape.path?.matchAll(/M([-\d.]+),([-\d.]+)V([-\d.]+)/g) ?? []) {
        add({ xaxis: shape.xref, yaxis: shape.yref }, "Spikes", Number(time), (Number(low) + Number(high)) / 2);
      }
    }
    return rows.map((row) => row.map(cell).join(",")).join("\n") + "\n";
  }

  // A label stays text: plotly's markup is undone, and no spreadsheet takes it for a formula.
  function cell(value) {
    if (typeof value !== "string" || !value) return value;
    const entities = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#36;": "$", "&#37;": "%" };
    const text = value.replace(/<br>/g, " ").replace(/<[^>]*>/g, "").replace(/&(lt|gt|amp|#3[67]);/g, (e) => entities[e]);
    const guarded = /^[\s=+\-@]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
    return `"${guarded.replaceAll('"', '""')}"`;
  }
})();
