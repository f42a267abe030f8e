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
        return window.dash_clientside.set_props("clicked-neuron", { data: { neuron, address: location.href, at: Date.now() } });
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
    if (format === "png") {
      const { width } = plot._fullLayout;
      const copy = captioned(plot, width);
      return window.Plotly.downloadImage(copy, { format, filename, width, height: copy.layout.height, scale: 3 });
    }
    const text = format === "svg" ? await asSvg(plot, Number(millimetres)) : `\ufeff${asCsv(plot)}`;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: format === "svg" ? "image/svg+xml" : "text/csv" }));
    link.download = `${filename}.${format}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });

  // A saved image leaves its page, so it takes the page's question along, in lines at its foot.
  function captioned(plot, width) {
    const { height, _size: size } = plot._fullLayout;
    const question = document.querySelector("[data-question]")?.dataset.question ?? "";
    const lines = question.match(new RegExp(`\\S.{0,${Math.floor(width / 6.2)}}(?=\\s|$)|\\S+`, "g")) ?? [];
    if (!lines.length) return { data: plot.data, layout: { ...plot.layout, height } };
    const room = 6 + 15 * lines.length;
    const plain = (text) => text.replace(/[&<$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
    const caption = {
      text: lines.map(plain).join("<br>"),
      font: { size: 11, color: "#55636f" },
      ...{ xref: "paper", x: 0, xanchor: "left", xshift: 8 - size.l, align: "left" },
      ...{ yref: "paper", y: 0, yanchor: "top", yshift: -size.b, showarrow: false },
    };
    const annotations = [...(plot.layout.annotations ?? []), caption];
    const margin = { ...plot.layout.margin, b: size.b + room };
    return { data: plot.data, layout: { ...plot.layout, annotations, margin, height: height + room } };
  }

  async function asSvg(plot, millimetres) {
    const width = Math.round(millimetres / MM_PER_PIXEL);
    const { data, layout } = captioned(plot, width);
    const { height } = layout;
    layout.font = { family: "Arial, Helvetica, sans-serif" };
    const text = await window.Plotly.toImage({ data, layout }, { format: "svg", width, height, imageDataOnly: true });
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    svg.setAttribute("width", `${millimetres}mm`);
    svg.setAttribute("height", `${((height * millimetres) / width).toFixed(1)}mm`);
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    return new XMLSerializer().serializeToString(svg);
  }

  // The table that the figure carries in parts; see subpop_core/figures/tables.py.
  function asCsv(plot) {
    const parts = [plot.layout.meta, ...plot.data.map((trace) => trace.meta)]
      .flatMap((part, place) => (part?.rows ? [readPart(plot, part, place - 1)] : []));
    const header = [...new Set(parts.flatMap((part) => part.names))];
    const lines = [header.map(cell).join(",")];
    for (const { names, rows } of parts) {
      const places = header.map((name) => names.indexOf(name));
      for (const row of rows) lines.push(places.map((place) => row[place]).join(","));
    }
    return `${lines.join("\n")}\n`;
  }

  function readPart(plot, part, trace) {
    const source = (column) => (column?.drawn ? plot._fullData[trace - column.before][column.drawn] ?? [] : column);
    const read = (column, array, k) => {
      if (column?.names) return cell(column.names[array[k]]);
      // Beyond seven digits, a float32 holds only noise.
      return cell(array instanceof Float32Array ? Number(array[k].toPrecision(7)) : array[k]);
    };
    const rowsOf = (group) => {
      const columns = Object.values(group).map((column) => [column, source(column)]);
      const long = (array) => Array.isArray(array) || ArrayBuffer.isView(array);
      const length = columns.find(([, array]) => long(array))[1].length;
      return Array.from({ length }, (_, k) =>
        columns.map(([column, array]) => (long(array) ? read(column, array, k) : cell(array))));
    };

    const names = [part.rows, part.columns, part.values].flatMap((group) => Object.keys(group ?? {}));
    const rows = rowsOf(part.rows);
    if (part.spikes) {
      const times = spikeTimes(plot, part, trace);
      let next = 0;
      const own = (j) => (part.spikes[j] ? times.slice(next, (next += part.spikes[j])) : [""]);
      return { names: [...names, "time (s)"], rows: rows.flatMap((row, j) => own(j).map((time) => [...row, time])) };
    }
    if (!part.values) return { names, rows };
    const columns = rowsOf(part.columns);
    const matrices = Object.values(part.values).map((column) => [column, source(column)]);
    const cellsOf = (row, j) => columns.flatMap((labels, k) => {
      const values = matrices.map(([column, matrix]) => read(column, matrix[j] ?? [], k));
      return values[0] === "" ? [] : [[...row, ...labels, ...values]];
    });
    return { names, rows: rows.flatMap(cellsOf) };
  }

  // From a trace of three points a tick, or from the shape that `with_quick_ticks` made of it.
  function spikeTimes(plot, part, trace) {
    if (!("shape" in part)) return Array.from(plot._fullData[trace].x ?? []).filter((_, k) => k % 3 === 0);
    return Array.from(plot.layout.shapes[part.shape].path.matchAll(/M([-\d.]+)/g), ([, time]) => Number(time));
  }

  // Text comes guarded against formulas, and escaped by `theme.plain`, which is undone here.
  const ENTITIES = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#36;": "$", "&#37;": "%" };
  function cell(value) {
    if (typeof value !== "string") return Number.isFinite(value) ? value : "";
    const text = value.replace(/&(lt|gt|amp|#3[67]);/g, (entity) => ENTITIES[entity]);
    // Where a comma is the decimal sign, spreadsheets split at semicolons.
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
})();
