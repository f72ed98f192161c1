// What two of Panel's widgets need of the browser: a limit on uploads, and Tabulator's script on demand.

import { commands, send } from "./session.js";

// A file too large for the websocket would end the session. "input" comes before the "change" that sends it.
document.addEventListener("input", (event) => {
  const [field] = event.composedPath();
  const file = field.files?.[0];
  const largest = field.getRootNode().host?.dataset.largestMb;
  if (!file || file.size <= largest * 2 ** 20 || !largest) return;
  field.value = "";
  send({ say: `${file.name} is over ${largest} MB. The command line takes larger files.` });
});

commands.loadTables = ({ script }) =>
  import(new URL(script, document.baseURI)).then(
    () => send({ command: "tables loaded" }),
    () => send({ say: "The table’s script could not be loaded. Reload the page." }),
  );
