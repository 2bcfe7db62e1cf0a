// Usage: node wasm.mjs PACKAGE FOLDER. Runs FOLDER/script.py beside the folder's other files.
import { readdirSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [packageFolder, folder] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(join(packageFolder, "micropython.mjs")));
const python = await loadMicroPython({
  url: join(packageFolder, "micropython-ulab.wasm"),
  heapsize: 8 << 20,
  stdout: (line) => writeSync(1, line + "\n"),
});

function copy(from, to) {
  python.FS.mkdir(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), `${to}/${entry.name}`];
    if (entry.isDirectory()) copy(source, target);
    else python.FS.writeFile(target, readFileSync(source));
  }
}

copy(folder, "/board");
python.FS.chdir("/board");
try {
  python.runPython(readFileSync(join(folder, "script.py"), "utf8"));
  // This port collects garbage only between calls, so a long script hands control back here.
  const more = python.globals.get("more");
  while (more && more());
} catch (error) {
  writeSync(2, error.message + "\n");
  process.exit(1);
}
