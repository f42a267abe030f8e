// The import page: send dropped files to the streaming route, and set the window by dragging.
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const show = (...parts) => document.getElementById("import-upload")?.replaceChildren(...parts);
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB`;
  let running = null;

  // Inside a folder or among Phy's files, most bytes are raw traces and features that nobody reads.
  function needed(files, zone) {
    const [wanted, unwanted] = [zone.dataset.wanted, zone.dataset.unwanted].map((text) => new RegExp(text, "i"));
    const isPhy = files.some(({ name }) => name === "spike_times.npy");
    const hasSorting = files.some(({ name }) => name.endsWith("spike_times.npy"));
    const isBulk = (name, file) =>
      file.size > Number(zone.dataset.limit) && (name.endsWith(".npy") || hasSorting) && !/spike_/.test(name);
    return files.filter(({ name, file }) => {
      if (!isPhy && !name.includes("/")) return !name.startsWith(".");
      return wanted.test(name) && !unwanted.test(name) && !isBulk(name, file);
    });
  }

  async function filesIn(entry) {
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
      return [{ name: entry.fullPath.slice(1), file }];
    }
    const reader = entry.createReader();
    const found = [];
    // Each call gives only the next hundred entries.
    for (;;) {
      const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
      if (!entries.length) return found;
      for (const child of entries) found.push(...(await filesIn(child)));
    }
  }

  function request(method, url, body, signal, onProgress) {
    return new Promise((resolve, reject) => {
      const call = new XMLHttpRequest();
      call.open(method, url);
      call.responseType = "json";
      call.upload.onprogress = (event) => onProgress?.(event.loaded);
      call.onload = () => (call.status === 200 ? resolve(call.response) : reject(refusal(call)));
      call.onerror = () => reject(new Error("The upload was cut off. Check the connection, and try again."));
      call.onabort = () => reject(signal.reason);
      signal.onabort = () => call.abort();
      call.send(body);
    });
  }

  function refusal({ status, response }) {
    if (response?.error) return new Error(response.error);
    if (status === 401) return new Error("You are logged out. Reload the page.");
    // Subpop words its own refusals, so these are a proxy's. Jupyter's says 400 to a large file.
    const advice = " The file may be larger than the proxy before this server accepts. Put it in the server's data folder (--data-dir).";
    return new Error(`The upload failed (status ${status}).${[400, 413].includes(status) ? advice : ""}`);
  }

  async function send(files, zone, control) {
    const { route, limit, adds } = zone.dataset;
    const total = files.reduce((sum, { file }) => sum + file.size, 0);
    if (!files.length) throw new Error("Found no recording in that folder.");
    const large = files.find(({ name, file }) => file.size > Number(limit) && !/\.(nwb|h5|hdf5)$/i.test(name));
    if (large) {
      throw new Error(
        `${large.name} has ${megabytes(large.file.size)}, over the limit of ${megabytes(limit)} a file. ` +
          "Save the spike times alone, or raise SUBPOP_MAX_FILE_MB on the server.",
      );
    }
    const bar = element("progress", { max: total || 1, value: 0, ariaLabel: "Upload" });
    const text = element("span", { className: "muted" });
    const cancel = element("button", { className: "button quiet small", textContent: "Cancel" });
    cancel.onclick = () => control.abort();
    const line = element("div", { className: "row" });
    line.append(text, cancel);
    show(bar, line);

    const present = adds && new URLSearchParams(location.search).get("upload");
    const upload = present || (await request("POST", `${route}?size=${total}`, null, control.signal)).id;
    let sent = 0;
    for (const { name, file } of files) {
      const report = (loaded) => {
        bar.value = sent + loaded;
        text.textContent = `Sending ${name}: ${megabytes(sent + loaded)} of ${megabytes(total)}`;
      };
      report(0);
      const url = `${route}/${upload}?name=${encodeURIComponent(name)}`;
      await request("PUT", url, file, control.signal, report);
      sent += file.size;
    }
    show();
    if (zone.isConnected) {
      setProps("import-arrived", { data: { upload, adds: Boolean(adds), at: Date.now() } });
    }
  }

  async function upload(files, zone) {
    running?.abort();
    const control = (running = new AbortController());
    try {
      await send(needed(await files, zone), zone, control);
    } catch (error) {
      if (running !== control) return;
      if (control.signal.aborted) show();
      else show(element("div", { className: "notice error", role: "alert", textContent: error.message }));
    }
  }

  document.addEventListener("click", (event) => {
    const what = event.target.dataset?.choose;
    if (!what) return;
    const zone = event.target.closest(".drop-zone");
    const chooser = element("input", { type: "file", multiple: true, webkitdirectory: what === "folder" });
    chooser.onchange = () => {
      const files = [...chooser.files].map((file) => ({ name: file.webkitRelativePath || file.name, file }));
      if (files.length || what === "folder") upload(files, zone);
    };
    chooser.click();
  });

  // A drop beside the zones must not make the browser leave the page for the file.
  function zoneFor(event) {
    const zones = document.querySelectorAll(".drop-zone");
    if (!zones.length || !event.dataTransfer?.types.includes("Files")) return null;
    event.preventDefault();
    const zone = event.target.closest?.(".drop-zone") ?? zones[0];
    for (const one of zones) one.toggleAttribute("data-over", one === zone && event.type === "dragover");
    return zone;
  }
  document.addEventListener("dragover", zoneFor);
  document.addEventListener("dragleave", zoneFor);
  document.addEventListener("drop", (event) => {
    const zone = zoneFor(event);
    if (!zone) return;
    // The items are gone once this handler returns.
    const found = [...event.dataTransfer.items]
      .filter((item) => item.kind === "file")
      .map((item) => {
        const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
        return entry?.isDirectory ? filesIn(entry) : [{ name: file.name, file }];
      });
    upload(Promise.all(found).then((lists) => lists.flat()), zone);
  });

  window.subpopUpload = {
    keepChoices(choices) {
      const address = new URL(location);
      if (!address.pathname.endsWith("/import")) return;
      address.searchParams.set("choices", choices);
      // Servers refuse an address of more than about 4,000 characters.
      if (!choices || address.href.length > 3500) address.searchParams.delete("choices");
      history.replaceState({}, "", address);
    },

  };
})();
