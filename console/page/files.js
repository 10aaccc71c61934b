// Takes files from the file chooser, or dropped anywhere on the page.

import { find } from "./dom.js";

/** @param {(files: File[]) => void} take */
export function acceptFiles(take) {
  const chooser = /** @type {HTMLInputElement} */ (find("#file-input"));
  find("#open-file").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    if (chooser.files?.[0]) take([...chooser.files]);
    // So that the same file can be chosen again once it has been edited.
    chooser.value = "";
  });

  const target = find("#drop");
  const hasFiles = (/** @type {DragEvent} */ drag) => drag.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (drag) => {
    if (!hasFiles(drag)) return;
    drag.preventDefault();
    target.hidden = false;
  });
  addEventListener("dragleave", (drag) => {
    if (!drag.relatedTarget) target.hidden = true;
  });
  addEventListener("drop", (drag) => {
    if (!hasFiles(drag)) return;
    drag.preventDefault();
    target.hidden = true;
    if (drag.dataTransfer?.files[0]) take([...drag.dataTransfer.files]);
  });
}
