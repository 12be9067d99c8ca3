// Sends the files that are dropped or chosen to the folder, and then tells the page.
// An element with data-drop names the input that takes them.

async function upload(files, target) {
  const sent = { target, files: [], names: [], errors: [] };
  const limit = Number(document.querySelector("[data-upload-limit]").dataset.uploadLimit);
  document.body.classList.add("uploading");
  for (const file of files) {
    try {
      if (file.size > limit) {
        throw new Error(`it is beyond the limit of ${limit / 2 ** 20} MiB. Copy it into the folder.`);
      }
      const address = `upload?name=${encodeURIComponent(file.name)}`;
      const answer = await (await fetch(address, { method: "PUT", body: file })).json();
      if (answer.error) throw new Error(answer.error);
      sent.files.push(answer.file);
      sent.names.push(file.name);
    } catch (error) {
      sent.errors.push(`${file.name} was not stored: ${error.message}`);
    }
  }
  document.body.classList.remove("uploading");
  emitEvent("uploaded", sent);
}

const targetOf = (event) => event.target.closest?.("[data-drop]")?.dataset.drop ?? "";

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  upload([...event.dataTransfer.files], targetOf(event));
});
document.addEventListener("change", (event) => {
  if (event.target.type !== "file") return;
  upload([...event.target.files], targetOf(event));
  event.target.value = "";
});

// A field hands over its text when it loses the focus, so a reload in mid-word loses nothing.
window.addEventListener("beforeunload", () => document.activeElement?.blur());

// A plot can leave the page while Plotly still loads, and is then asked to resize in vain.
window.addEventListener("unhandledrejection", (event) => {
  if (event.reason?.message?.startsWith("Resize must be passed")) event.preventDefault();
});
