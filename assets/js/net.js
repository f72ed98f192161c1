// Talking to the server. Every failure becomes one sentence.

import { emit } from "./events.js";

export async function request(url, options = {}) {
  let reply;
  try {
    reply = await fetch(url, options);
  } catch (error) {
    if (options.signal?.aborted) throw error;
    emit("silence");
    throw new Error("The server did not answer.");
  }
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({}));
  if (!error) emit("silence"); // A proxy is answering in its place.
  throw new Error(error ?? `The server answered ${reply.status}.`);
}

export const json = async (url, signal) => (await request(url, { signal })).json();

/** Long work, which reports its progress in lines of JSON. Aborting the signal cancels it. */
export async function job(url, onProgress, signal, body) {
  const reply = await request(url, body ? { signal, body, method: "POST" } : { signal });
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let part; !(part = await reader.read()).done; ) {
    const lines = part.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines.map((text) => JSON.parse(text))) {
      if (line.error) throw new Error(line.error);
      if (line.result) return line.result;
      onProgress(line);
    }
  }
  throw new Error("The server stopped before the work was done.");
}
